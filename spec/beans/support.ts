import {
  type BeanDefinition,
  type BeanFactoryOptions,
  DefaultListableBeanFactory,
  type Scope,
  ScopeNotActiveError,
} from 'beanloom';
import { expect } from 'chai';
import { thrownBy } from '../support/failures.js';

type AnyClass = abstract new (...args: any[]) => unknown;

/** A class with nothing in it, for a bean whose class does not matter. */
export class Plain {
  [property: string]: any;
}

/** Keeps whatever its constructor is given. */
export class Holder {
  readonly args: any[];

  constructor(...args: unknown[]) {
    this.args = args;
  }
}

/** A factory with these definitions, in order. A class stands for `{ beanClass }`. */
export function factoryWith(
  definitions: Record<string, BeanDefinition | AnyClass> = {},
  options?: BeanFactoryOptions,
): DefaultListableBeanFactory {
  const factory = new DefaultListableBeanFactory(options);
  for (const [name, each] of Object.entries(definitions)) {
    factory.registerBeanDefinition(name, typeof each === 'function' ? { beanClass: each } : each);
  }
  return factory;
}

/** What a definition value becomes as a constructor argument. */
export function resolved(factory: DefaultListableBeanFactory, value: unknown): any {
  const name = `holder${factory.getBeanDefinitionCount()}`;
  factory.registerBeanDefinition(name, { beanClass: Holder, constructorArgs: [value] });
  return factory.getBean<Holder>(name).args[0];
}

/** Gives a factory `${key}` placeholders, as a context's environment would. */
export function withProperties(
  factory: DefaultListableBeanFactory,
  properties: Record<string, string>,
): DefaultListableBeanFactory {
  factory.addEmbeddedValueResolver((text) => text.replace(/\$\{([^}]+)\}/g, (_, key: string) => properties[key]!));
  return factory;
}

/** Expects `work` to throw a `type` whose message has all of the `parts`, and gives that error. */
export function expectFailure(work: () => unknown, type: AnyClass, ...parts: string[]): any {
  const error = thrownBy(work);
  expect(error).to.be.instanceOf(type);
  for (const part of parts) expect(error.message).to.include(part);
  return error;
}

/** A function that throws `error`. */
export function throwing(error: unknown): () => never {
  return () => {
    throw error;
  };
}

/** A scope that the test opens and ends by hand. */
export class ManualScope implements Scope {
  beans: Map<string, unknown> | undefined = new Map();
  readonly callbacks = new Map<string, () => unknown>();

  get(name: string, create: () => unknown): unknown {
    if (this.beans === undefined) throw new ScopeNotActiveError('There is no conversation.');
    if (!this.beans.has(name)) this.beans.set(name, create());
    return this.beans.get(name);
  }

  remove(name: string): unknown {
    const bean = this.beans?.get(name);
    this.beans?.delete(name);
    this.callbacks.delete(name);
    return bean;
  }

  registerDestructionCallback(name: string, destroy: () => unknown): void {
    this.callbacks.set(name, destroy);
  }
}
