import { checkOptions } from '../core/check-options.js';
import type { Logger } from '../core/types.js';
import { AopConfigError } from './errors.js';

/** How proxies treat their targets. */
export interface AopOptions {
  /**
   * Advise calls on `this` too, exactly once. The target gets a hidden own property for each advised method, so a
   * frozen or sealed class instance is refused. Destroy callbacks are advised, and so is a method that an init callback
   * hands out for later. Calls during a constructor or an init callback are not. Neither are calls through `super`, or
   * methods that a constructor or a field binds and hands out.
   */
  readonly selfInvocation?: boolean | undefined;
  /** Let a target find its proxy with `currentProxy(this)`. */
  readonly exposeProxy?: boolean | undefined;
  /** Make each warning about advice an error. */
  readonly strict?: boolean | undefined;
}

/** Says that advice will not do what was written. It logs each message once or, under `strict`, throws every time. */
export type Warn = (message: string) => void;

/** The options that a proxy runs with. */
export interface ProxyOptions extends AopOptions {
  readonly warn: Warn;
}

/** A copy of `options` that can warn. The logger is asked for when there is something to say. */
export function proxyOptions(options: AopOptions, logger: () => Logger = () => console): ProxyOptions {
  const said = new Set<string>();
  const warn: Warn = (message) => {
    if (options.strict) throw new AopConfigError(message);
    if (said.has(message)) return;
    said.add(message);
    logger().warn(message);
  };
  return { ...options, warn };
}

/** The keys of {@link AopOptions}. */
export const AOP_OPTIONS = ['selfInvocation', 'exposeProxy', 'strict'] as const;

/** Refuses unknown options, and switches that are not booleans: the string "false" would switch one on. */
export function checkAopOptions(owner: string, options: AopOptions): void {
  checkOptions(owner, options, AOP_OPTIONS);
  for (const key of AOP_OPTIONS) {
    if (options[key] !== undefined && typeof options[key] !== 'boolean') {
      throw new TypeError(`${owner} needs true or false for "${key}".`);
    }
  }
}
