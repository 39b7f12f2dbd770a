import { type AbstractClass, hasMethod, isPromise } from '../../core/types.js';
import { type AnyBeanPostProcessor, POST_PROCESSOR_HOOKS, SHORTCUT, type Wrap } from '../post-processors.js';

type Hook = (typeof POST_PROCESSOR_HOOKS)[number];
type WrappingHook = 'postProcessBeforeInitialization' | 'postProcessAfterInitialization' | 'getEarlyBeanReference';
type ProcessorsByHook = { readonly [H in Hook]: Required<Pick<AnyBeanPostProcessor, H>>[] };

/** A factory's post-processors in order, sorted by hook so that a creation visits only those that have one. */
export class PostProcessorChain {
  readonly all: AnyBeanPostProcessor[] = [];
  readonly with = Object.fromEntries(POST_PROCESSOR_HOOKS.map((hook) => [hook, []])) as unknown as ProcessorsByHook;
  readonly #known = new Set<AnyBeanPostProcessor>();

  /** Appends processors; one that is there already moves to the end. Returns whether that changes anything. */
  add(processors: readonly AnyBeanPostProcessor[]): boolean {
    for (const processor of processors) {
      if (POST_PROCESSOR_HOOKS.some((hook) => hasMethod(processor, hook))) continue;
      throw new TypeError(`A bean post-processor needs one of these methods: ${POST_PROCESSOR_HOOKS.join(', ')}.`);
    }
    if (processors.every((each) => each === this.all.at(-1))) return false;
    for (const processor of new Set(processors)) {
      const isMoved = this.#known.has(processor);
      this.#known.add(processor);
      const hooks = POST_PROCESSOR_HOOKS.filter((hook) => hasMethod(processor, hook));
      for (const list of [this.all, ...hooks.map((hook) => this.with[hook] as AnyBeanPostProcessor[])]) {
        if (isMoved && list.includes(processor)) list.splice(list.indexOf(processor), 1);
        list.push(processor);
      }
    }
    return true;
  }

  /** Passes a bean through one hook of each processor. */
  pipe(hook: WrappingHook, bean: unknown, beanName: string): unknown {
    const processors: readonly AnyBeanPostProcessor[] = this.with[hook];
    for (let at = 0; at < processors.length; at++) {
      const result = processors[at]![hook]!(bean, beanName);
      if (result === bean || result === undefined || result === null) continue;
      if (isPromise(result)) throw asyncHookError(hook, result);
      bean = result;
    }
    return bean;
  }

  /** The first answer that any processor gives. */
  first<H extends 'postProcessBeforeInstantiation' | 'predictBeanType' | 'determineConstructorArgs'>(
    hook: H,
    beanClass: AbstractClass,
    beanName: string,
  ): NonNullable<Exclude<ReturnType<Required<AnyBeanPostProcessor>[H]>, void>> | undefined {
    const processors: readonly AnyBeanPostProcessor[] = this.with[hook];
    for (let at = 0; at < processors.length; at++) {
      const result: unknown = processors[at]![hook]!(beanClass, beanName);
      if (result === undefined || result === null) continue;
      if (isPromise(result)) throw asyncHookError(hook, result);
      return result as never;
    }
    return undefined;
  }

  /** All that the processors will do to further instances of a bean, if each of them can say. */
  shortcuts(beanClass: AbstractClass, beanName: string): Wrap[] | undefined {
    const answers = this.all.map((processor) => processor[SHORTCUT]?.(beanClass, beanName));
    return answers.every((each) => each !== undefined) ? answers.flat() : undefined;
  }
}

function asyncHookError(hook: Hook, result: Promise<unknown>): TypeError {
  // The error below reports the mistake; a rejection as well would end the process.
  result.catch(() => undefined);
  return new TypeError(`${hook} returned a promise. The hook must be synchronous: do async work in an init callback.`);
}
