import {
  type AopOptions,
  ApplicationContext,
  AspectAutoProxyCreator,
  type Class,
  DefaultListableBeanFactory,
  type Logger,
  type MethodInterceptor,
} from 'beanloom';

/** An interceptor that notes `label` and the method in `log`, and proceeds. */
export function noting(log: string[], label = 'advice'): MethodInterceptor {
  return {
    invoke(call) {
      log.push(`${label} ${call.methodName}`);
      return call.proceed();
    },
  };
}

/** A logger that keeps its lines, each after its level. */
export function recordingLogger(): Required<Logger> & { lines: string[] } {
  const lines: string[] = [];
  const at = (level: string) => (line: string) => void lines.push(`${level}: ${line}`);
  return { lines, debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** A refreshed context with these classes. */
export async function start(...classes: Class[]): Promise<ApplicationContext> {
  const context = new ApplicationContext({ logger: recordingLogger() });
  context.register(...classes);
  await context.refresh();
  return context;
}

/** A factory with no context, and the aspect creator in it. */
export function bareFactory(options?: AopOptions): [DefaultListableBeanFactory, AspectAutoProxyCreator] {
  const factory = new DefaultListableBeanFactory({ logger: recordingLogger() });
  const creator = new AspectAutoProxyCreator(options);
  factory.addBeanPostProcessor(creator);
  return [factory, creator];
}
