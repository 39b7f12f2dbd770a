import { Around, Aspect, Before, createAnnotation, type JoinPoint, type ProceedingJoinPoint } from 'beanloom';

export const Traced = createAnnotation('Traced');

@Aspect()
export class Tracing {
  readonly annotated: string[] = [];
  readonly named: string[] = [];

  @Around('@annotation(Traced)')
  trace(call: ProceedingJoinPoint): unknown {
    this.annotated.push(String(call.methodName));
    return call.proceed();
  }

  @Before('execution(* OrderService.*(..)) || execution(* BillingService.*(..))')
  name(call: JoinPoint): void {
    this.named.push(`${call.beanName}.${String(call.methodName)}`);
  }
}
