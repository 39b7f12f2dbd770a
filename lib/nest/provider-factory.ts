import { modelOfClass } from '../aop/class-model.js';
import { AopConfigError } from '../aop/errors.js';
import { withoutNumber } from '../beans/registry/names.js';
import { IllegalStateError } from '../core/errors.js';
import { type AbstractClass, type AnyFunction, hasMethod, isClass, isSubclass, type Logger } from '../core/types.js';
import { GuestFactory } from '../weaver/guest-factory.js';
import { isListenerClass, isScoped, type Provider, type Providers } from './providers.js';

/** The methods whose first argument is the name or the class of a bean. */
const LOOKUPS = [
  'containsBean',
  'containsBeanDefinition',
  'containsLocalBean',
  'getBean',
  'getBeanAsync',
  'getBeanDefinition',
  'getBeanNamesForType',
  'getBeanProvider',
  'getBeansOfType',
  'getBeansOfTypeAsync',
  'getMergedBeanDefinition',
  'getType',
  'isFactoryBean',
  'isPrototype',
  'isSingleton',
  'isTypeMatch',
  'resolveDependency',
] as const satisfies readonly (keyof GuestFactory)[];

/**
 * Offers Nest's providers as beans, so that aspects, managers and listeners are found as in a context. Advice has no use
 * for most of them, so one with no decorator of beanloom's gets its definition only when it is asked for.
 */
export class ProviderFactory extends GuestFactory {
  readonly #asked = new Set<unknown>();

  static {
    for (const method of LOOKUPS) {
      const inherited: AnyFunction = Reflect.get(GuestFactory.prototype, method);
      Reflect.set(this.prototype, method, function (this: ProviderFactory, ...args: unknown[]): unknown {
        this.#defineFor(args[0]);
        return Reflect.apply(inherited, this, args);
      });
    }
  }

  constructor(
    private readonly providers: Providers,
    logger: Logger,
  ) {
    super(logger, (_name, type, code) => `providers: [{ provide: ${type.name}, useFactory: () => ${code} }]`);
    this.define(({ isMarked }) => isMarked);
  }

  /** Sees that these providers have their definitions. Those of lazy modules never do. */
  define(includes: (provider: Provider) => boolean = () => true): void {
    for (const provider of this.providers.initial.filter(includes)) this.#define(provider);
  }

  override getBeanDefinitionNames(): string[] {
    this.define();
    return super.getBeanDefinitionNames();
  }

  override getAliases(name: string): string[] {
    const provider = this.providers.named(name);
    return provider === undefined ? [] : this.providers.aliasesOf(provider).map((alias) => withoutNumber(alias.name));
  }

  #defineFor(key: unknown): void {
    if (this.#asked.has(key)) return;
    this.#asked.add(key);
    if (isClass(key)) return this.define(({ type }) => type !== undefined && isSubclass(type, key));
    const provider = typeof key === 'string' ? this.providers.named(key) : undefined;
    if (provider?.isLazy === false) this.#define(provider);
  }

  #define(provider: Provider): void {
    const { name, type } = provider;
    if (this.registry.get(name) === undefined)
      this.registerBeanDefinition(name, { type, factory: () => singletonOf(provider) });
  }
}

function singletonOf({ name, type, wrapper, isMade }: Provider): unknown {
  if (isMade) return isFakeListener(wrapper.instance, type) ? withMethodsOf(type!, wrapper.instance) : wrapper.instance;
  if (isScoped(wrapper)) throw notASingleton(name);
  throw new IllegalStateError(`Advice or an event needs "${name}", which Nest has not made yet.`, {
    beanName: name,
    remedy:
      'A constructor or a factory has made the call. Move it to onModuleInit(), or inject this provider there. ' +
      'If it is an aspect that makes the call itself, leave that method out of its pointcut.',
  });
}

function isFakeListener(instance: unknown, type: AbstractClass | undefined): boolean {
  return type !== undefined && !(instance instanceof type) && isListenerClass(type);
}

/** A fake hears the events for which it has a method, and no others. */
function withMethodsOf(type: AbstractClass, fake: unknown): object {
  const forward =
    (key: string | symbol) =>
    (...args: unknown[]) =>
      hasMethod(fake, key) ? fake[key]!(...args) : undefined;
  return Object.fromEntries([...modelOfClass(type).methods.keys()].map((key) => [key, forward(key)]));
}

export function notASingleton(name: string): AopConfigError {
  return new AopConfigError(`"${name}" serves advice or listens to events, and so must be a singleton.`, {
    beanName: name,
    remedy: 'Remove its scope, and inject nothing that is request-scoped into it.',
  });
}
