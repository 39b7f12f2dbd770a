import type { AdvisorDeclaration } from '../aop/advice-definitions.js';
import type { AopOptions } from '../aop/aop-options.js';
import { aspectClassOf } from '../aop/aspect/aspect-class.js';
import { defaultBeanName } from '../context/configuration/declarations.js';
import { checkAopAndLogger } from '../context/context-options.js';
import { checkFlags, checkOptions } from '../core/check-options.js';
import { type AbstractClass, classOf, isClass, isObject, isPlainFunction, type Logger } from '../core/types.js';
import { GuestCreator } from './guest-creator.js';
import { GuestFactory } from './guest-factory.js';

/** What {@link createWeaver} takes. */
export interface WeaverOptions {
  /** Instances of `@Aspect` classes. */
  aspects?: readonly object[];
  /** Interceptors with their pointcuts. An interceptor is an object, or the name of one in `beans`. */
  advisors?: readonly AdvisorDeclaration[];
  /** What advice looks up by name or by class, such as `transactionManager`. */
  beans?: Readonly<Record<string, object>>;
  /** Gets warnings, and the lines of `@Logged`. The default is `console`. */
  logger?: Logger;
  aop?: AopOptions;
}

/** What {@link Weaver.weave} takes. */
export interface WeaveOptions {
  /** What `bean()` in a pointcut and messages call the object. The default is its class name with a small first letter. */
  name?: string;
  /** Advise the object itself, so that calls on `this` and through references that exist already are advised too. */
  inPlace?: boolean;
}

/** Applies advice to objects that beanloom did not make. */
export interface Weaver {
  /** Gives a proxy of the object, or the object itself if it is advised in place, now or earlier, or no advice applies to it. */
  weave<T extends object>(target: T, options?: WeaveOptions): T;
  /** Warns of each pointcut that has matched nothing. Call it when the application has started. */
  checkPointcuts(): void;
  /** Ends the waits of advice, such as those between the attempts of `@Retryable`. It destroys nothing. */
  close(): void;
}

/** Makes a weaver, which applies aspects, advisors and annotations in the order and with the checks of a context. */
export function createWeaver(options: WeaverOptions = {}): Weaver {
  checkWeaverOptions(options);
  const { aspects = [], advisors = [], beans = {}, logger, aop } = options;
  const factory = new GuestFactory(logger, (name, _type, code) => `createWeaver({ beans: { ${name}: ${code} } })`);
  const add = (name: string, bean: object): void => {
    // With a definition, it is checked as a bean of its class is.
    factory.registerBeanDefinition(name, { type: classOf(bean)!, factory: () => bean });
    factory.addSingleton(name, bean);
  };
  for (const [name, bean] of Object.entries(beans)) add(name, bean);
  for (const [index, aspect] of aspects.entries()) {
    if (aspects.indexOf(aspect) < index || Object.values(beans).includes(aspect)) continue;
    const name = nameOf(aspect);
    add(factory.containsBean(name) ? `${name}#${index + 1}` : name, aspect);
  }
  factory.addAdvisors(advisors);
  const creator = new GuestCreator(factory, aop);
  creator.prepare();

  return {
    weave<T extends object>(target: T, weaveOptions: WeaveOptions = {}): T {
      checkWeaveArguments(target, weaveOptions);
      return creator.weave(target, weaveOptions.name ?? nameOf(target), weaveOptions.inPlace === true) as T;
    },
    checkPointcuts: () => creator.afterSingletonsInstantiated(),
    close: () => factory.signalClose(),
  };
}

function nameOf(target: object): string {
  return defaultBeanName(classOf(target) ?? Object);
}

function checkWeaverOptions(options: WeaverOptions): void {
  checkOptions('createWeaver()', options, ['aspects', 'advisors', 'beans', 'logger', 'aop']);
  checkAopAndLogger(options);
  const { aspects = [], advisors = [], beans = {} } = options;
  for (const [key, list] of Object.entries({ aspects, advisors })) {
    if (!Array.isArray(list)) throw new TypeError(`createWeaver() needs an array for "${key}".`);
  }
  for (const aspect of aspects) {
    checkIsInstance('"aspects"', aspect);
    const type: AbstractClass = classOf(aspect) ?? Object;
    if (aspectClassOf(type) !== undefined) continue;
    throw new TypeError(
      `${type.name} in "aspects" is no aspect. Mark its class @Aspect(); an interceptor goes in advisors: [{ pointcut, interceptor }].`,
    );
  }
  if (!isObject(beans) || Symbol.iterator in beans) {
    throw new TypeError('createWeaver() needs objects by name for "beans": { transactionManager: manager }.');
  }
  for (const [name, bean] of Object.entries(beans)) checkIsInstance(`"beans.${name}"`, bean);
}

function checkWeaveArguments(target: object, options: WeaveOptions): void {
  checkIsInstance('weave()', target);
  checkOptions('weave()', options, ['name', 'inPlace']);
  checkFlags('weave()', options, ['inPlace']);
  if (options.name !== undefined && (typeof options.name !== 'string' || options.name === '')) {
    throw new TypeError('The option "name" of weave() must be a string that is not empty.');
  }
}

/** A class or a promise in the place of an object would get no advice, and nothing would say so. */
function checkIsInstance(owner: string, value: unknown): void {
  if (!isObject(value))
    throw new TypeError(`${owner} takes an object, and got ${value === null ? 'null' : typeof value}.`);
  if (value instanceof Promise) throw new TypeError(`${owner} takes an object, and got a promise. Await it first.`);
  if (isClass(value) && !isPlainFunction(value))
    throw new TypeError(`${owner} takes an object, and got a class. Write new ${value.name}().`);
}
