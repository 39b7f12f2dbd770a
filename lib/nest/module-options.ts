import { Logger as NestLogger } from '@nestjs/common';
import type { AdvisorDeclaration } from '../aop/advice-definitions.js';
import { checkAopAndLogger } from '../context/context-options.js';
import { checkOptions } from '../core/check-options.js';
import type { Logger } from '../core/types.js';

/** What `BeanloomModule.forRoot` takes. */
export interface BeanloomModuleOptions {
  /** Interceptors with their pointcuts. An interceptor is an object, or the class or string token of a provider. */
  advisors?: readonly AdvisorDeclaration[];
  /** Gets warnings, and the lines of `@Logged`. The default is Nest's logger. */
  logger?: Logger;
  /** With `strict`, each warning about advice is an error. */
  aop?: { strict?: boolean };
}

/** The token of the options. They are a value, so that they can be read before any provider is made. */
export const OPTIONS = Symbol('BeanloomModuleOptions');

export function checkModuleOptions(options: BeanloomModuleOptions): void {
  checkOptions('BeanloomModule.forRoot()', options, ['advisors', 'logger', 'aop']);
  checkAopAndLogger(options);
  checkOptions('The option "aop" of BeanloomModule.forRoot()', options.aop ?? {}, ['strict']);
  if (!Array.isArray(options.advisors ?? []))
    throw new TypeError('BeanloomModule.forRoot() needs an array for "advisors".');
}

/** Nest's logger, under the names that console has. */
export function nestLogger(): Logger {
  const logger = new NestLogger('beanloom');
  return {
    debug: (message) => logger.debug(message),
    info: (message) => logger.log(message),
    warn: (message) => logger.warn(message),
    error: (message) => logger.error(message),
  };
}
