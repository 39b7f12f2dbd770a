import {
  type AopOptions,
  type Class,
  DefaultListableBeanFactory,
  HotSwappableTargetSource,
  type MethodInterceptor,
  ProxyFactory,
  ref,
} from 'beanloom';

class Holder {
  constructor(readonly held: object) {}
}

const classOf = (target: object): Class =>
  typeof target === 'function' ? (Function as Class) : (Object.getPrototypeOf(target)?.constructor ?? Object);

export function advised<T extends object>(target: T, advice: MethodInterceptor, options?: AopOptions): T {
  return new ProxyFactory(target, options).addAdvice(advice).getProxy();
}

export function fromSource<T extends object>(target: T, advice: MethodInterceptor): T {
  return ProxyFactory.fromTargetSource(new HotSwappableTargetSource(target)).addAdvice(advice).getProxy();
}

export function lazy<T extends object>(target: T): T {
  const factory = new DefaultListableBeanFactory();
  factory.registerBeanDefinition('bean', { type: classOf(target), factory: () => target });
  factory.registerBeanDefinition('holder', { beanClass: Holder, constructorArgs: [ref('bean', { lazy: true })] });
  return factory.getBean(Holder).held as T;
}

export function scoped<T extends object>(target: T): T {
  const factory = new DefaultListableBeanFactory();
  let bean: unknown;
  factory.registerScope('one', {
    get: (_name, create) => (bean ??= create()),
    remove: () => undefined,
    registerDestructionCallback: () => undefined,
  });
  const definition = { type: classOf(target), scope: 'one', scopedProxy: true, factory: () => target };
  factory.registerBeanDefinition('bean', definition);
  return factory.getBean<T>('bean');
}

/** Each way to put an advised object behind a proxy. */
export const PROXY_KINDS: Record<string, <T extends object>(target: T, advice: MethodInterceptor) => T> = {
  'an advised proxy': advised,
  'a proxy with selfInvocation': (target, advice) => advised(target, advice, { selfInvocation: true }),
  'a target-source proxy': fromSource,
  'a lazy proxy': (target, advice) => lazy(advised(target, advice)),
  'a scoped proxy': (target, advice) => scoped(advised(target, advice)),
};
