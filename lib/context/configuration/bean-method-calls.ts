import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { FACTORY_METHOD_BODY } from '../../beans/definition/bean-definition.js';
import { BeanNotReadyError } from '../../beans/errors.js';
import { injectionForCaller } from '../../beans/create/lookups.js';
import { runSync } from '../../beans/create/run-lookup.js';
import { runAsync } from '../../beans/runtime/promise-of.js';
import { type AnyBeanPostProcessor, SHORTCUT } from '../../beans/post-processors.js';
import { replacedClass } from '../../core/decorations.js';
import { nativePromiseOr } from '../../core/promises.js';
import type { BeanKey } from '../../core/token.js';
import { type AbstractClass, classOf, isPlainFunction, isPromise, wrappedClass } from '../../core/types.js';
import type { MethodDeclaration } from './declarations.js';

type Method = (...args: unknown[]) => unknown;

/**
 * Makes a call to a `@Bean` method give the container's bean. The methods are shadowed on each instance, so the class
 * stays as it was written and `this` is the real object, with its `#private` members.
 */
export class BeanMethodCalls implements AnyBeanPostProcessor {
  readonly #methods = new Map<AbstractClass | undefined, readonly MethodDeclaration[]>();

  constructor(private readonly factory: DefaultListableBeanFactory) {}

  /** Takes charge of the instance methods of a class. */
  add(type: AbstractClass, methods: readonly MethodDeclaration[]): void {
    // A context with no @Bean methods does not pay for this processor.
    if (this.#methods.size === 0) this.factory.addBeanPostProcessor(this);
    this.#methods.set(type, methods);
    // A function that a decorator put around the class may return an instance of the class itself.
    const original = replacedClass(type);
    if (original !== undefined && (isPlainFunction(type) || wrappedClass(type))) this.add(original, methods);
  }

  postProcessAfterInstantiation(bean: unknown): void {
    for (const method of this.#methods.get(classOf(bean)) ?? []) {
      const value = this.#shadow(bean as Record<string, Method>, method);
      Object.defineProperty(bean, method.methodName, { value, writable: true, configurable: true });
    }
  }

  [SHORTCUT](beanClass: AbstractClass): [] | undefined {
    return this.#methods.has(beanClass) ? undefined : [];
  }

  #shadow(configuration: Record<string, Method>, method: MethodDeclaration): Method {
    const body = configuration[method.methodName]!;
    let isAsync = Object.prototype.toString.call(body) === '[object AsyncFunction]';

    const lookUp: Method = (...given) => {
      const key = this.#keyOf(method);
      const args = given.length > 0 ? given : undefined;
      const injection = injectionForCaller(this.factory.registry, key, args);
      const getAsync = (): unknown =>
        injection === undefined ? this.factory.getBeanAsync(key, args) : runAsync(injection);
      if (isAsync) return getAsync();
      try {
        const bean = injection === undefined ? this.factory.getBean(key, args) : runSync(key, injection);
        return isAsync ? Promise.resolve(bean) : bean;
      } catch (error) {
        if (!(error instanceof BeanNotReadyError)) throw error;
        if (isAsync) return getAsync();
        throw new BeanNotReadyError(`${method.methodName}() cannot return "${method.name}", which has to be awaited.`, {
          beanName: method.name,
          remedy: `Take it as a parameter, with @Bean({ inject: ['${method.name}'] }), or make ${method.methodName}() async and await it.`,
          cause: error,
        });
      }
    };

    const run: Method = (...args) => {
      const result = nativePromiseOr(body.apply(configuration, args));
      // A method can return a promise without being declared async, and its callers expect one too.
      isAsync ||= isPromise(result);
      return result;
    };
    return Object.assign(lookUp, { [FACTORY_METHOD_BODY]: run });
  }

  #keyOf({ name, definition }: MethodDeclaration): BeanKey {
    // A condition left the method out, so the caller gets the bean that took its place.
    if (!this.factory.containsBean(name)) return definition.type ?? name;
    return this.factory.isFactoryBean(name) ? `&${name}` : name;
  }
}
