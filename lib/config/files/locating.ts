import { BeanloomError, messageOf } from '../../core/errors.js';
import { ConfigFileError } from '../errors.js';
import type { Place } from './source-text.js';

/** Runs work that knows nothing of files, and gives what it throws a file and a line. */
export function locating<T>(at: Place, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const source = at.toString();
    if (!(cause instanceof BeanloomError)) throw new ConfigFileError(messageOf(cause), { source, cause });
    if (cause.source !== undefined) throw cause;
    throw new ConfigFileError(cause.problem, { source, cause, remedy: cause.remedy, beanName: cause.beanName });
  }
}
