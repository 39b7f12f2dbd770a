import { type AopOptions, checkAopOptions } from '../aop/aop-options.js';
import { checkOptions } from '../core/check-options.js';
import { hasMethod, type Logger } from '../core/types.js';
import type { ApplicationContext } from './application-context.js';
import type { EnvironmentOptions } from './environment/environment.js';
import { checkTimeLimit } from './time-limit.js';

/** What an {@link ApplicationContext} takes. */
export interface ApplicationContextOptions extends Pick<EnvironmentOptions, 'profiles' | 'properties'> {
  /** Must be active when this context is refreshed. It keeps no reference to its children. */
  parent?: ApplicationContext;
  /** Anything console-like. The default is the parent's, or else `console`. */
  logger?: Logger;
  aop?: AopOptions;
  /**
   * By default, a start that fails on the wiring reports every problem of the graph. With `'upfront'`, any problem is
   * refused before a bean is made. With `false`, `refresh()` rejects with the first error that it meets.
   */
  validate?: boolean | 'upfront';
  /**
   * How many milliseconds closing waits for each `@OnStop` method, and for the requests and events that are still open.
   * The default is 10,000.
   */
  stopTimeout?: number;
  /** With `false`, every cycle is refused. */
  allowCircularReferences?: boolean;
  /** With `true`, a name used twice is no error, and the later definition wins. */
  allowBeanDefinitionOverriding?: boolean;
  /** With `true`, a member of a cycle may keep the raw bean that a post-processor later wrapped. */
  allowRawInjectionDespiteWrapping?: boolean;
}

const SWITCHES = [
  'allowCircularReferences',
  'allowBeanDefinitionOverriding',
  'allowRawInjectionDespiteWrapping',
] as const;

export function checkContextOptions(options: ApplicationContextOptions): void {
  if (typeof options === 'function' || Array.isArray(options)) {
    throw new TypeError('ApplicationContext takes options. Pass classes to its register() method.');
  }
  checkOptions('ApplicationContext', options, [
    'parent',
    'profiles',
    'properties',
    'logger',
    'aop',
    'validate',
    'stopTimeout',
    ...SWITCHES,
  ]);
  checkAopAndLogger(options);
  if (![undefined, true, false, 'upfront'].includes(options.validate)) {
    throw new TypeError(`The option "validate" is true or false, or 'upfront'.`);
  }
  checkTimeLimit('The option "stopTimeout"', options.stopTimeout);
  for (const name of SWITCHES) {
    if (options[name] === undefined || typeof options[name] === 'boolean') continue;
    throw new TypeError(`The option "${name}" is true or false.`);
  }
}

/** Checks the two options that a weaver has too. */
export function checkAopAndLogger({ aop, logger }: Pick<ApplicationContextOptions, 'aop' | 'logger'>): void {
  if (aop !== undefined) checkAopOptions('The option "aop"', aop);
  if (logger !== undefined && !['info', 'warn', 'error'].every((level) => hasMethod(logger, level))) {
    throw new TypeError('The logger needs the methods info, warn and error, as console has.');
  }
}
