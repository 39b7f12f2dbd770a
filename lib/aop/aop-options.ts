import { checkOptions } from '../core/check-options.js';

/** How proxies treat their targets. */
export interface AopOptions {
  /** Advise calls on `this` too, exactly once. The target gets a hidden own property for each advised method. */
  readonly selfInvocation?: boolean | undefined;
  /** Let a target find its proxy with `currentProxy(this)`. */
  readonly exposeProxy?: boolean | undefined;
}

/** The keys of {@link AopOptions}. */
export const AOP_OPTIONS = ['selfInvocation', 'exposeProxy'] as const;

/** Refuses unknown options, and switches that are not booleans: the string "false" would switch one on. */
export function checkAopOptions(owner: string, options: AopOptions): void {
  checkOptions(owner, options, AOP_OPTIONS);
  for (const key of AOP_OPTIONS) {
    if (options[key] !== undefined && typeof options[key] !== 'boolean') {
      throw new TypeError(`${owner} needs true or false for "${key}".`);
    }
  }
}
