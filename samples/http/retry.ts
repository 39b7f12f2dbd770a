import { setTimeout as sleep } from 'node:timers/promises';
import { Around, Aspect, Autowired, createAnnotation, type ProceedingJoinPoint } from 'beanloom';
import { RequestTrace } from './request-trace.js';

/** Calls a method again when it fails with an error of the class `on`. */
export const Retry = createAnnotation<{ attempts: number; on: new () => Error }>('Retry');

@Aspect()
export class RetryAspect {
  @Autowired(RequestTrace) trace!: RequestTrace;

  @Around('@annotation(Retry)')
  async retry(call: ProceedingJoinPoint): Promise<unknown> {
    const { attempts, on } = call.getAnnotation(Retry)!;
    for (let attempt = 1; ; attempt++) {
      try {
        return await call.proceed();
      } catch (error) {
        if (!(error instanceof on) || attempt === attempts) throw error;
        this.trace.steps.push(`retry: ${error.message}`);
        await sleep(10 * 2 ** attempt);
      }
    }
  }
}
