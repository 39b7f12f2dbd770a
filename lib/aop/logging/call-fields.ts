import { REDACTED } from '../../core/secrets.js';
import { classOf } from '../../core/types.js';
import type { JoinPoint } from '../join-point.js';
import { type Field, fieldOf, isError } from './format-value.js';
import { isSecretArgument, type Redactor } from './redactor.js';

const MOST_ERRORS = 20;
/** The fields that hold further errors, and are not enumerable. The last two are those of a failed `using`. */
const LINKS = ['cause', 'errors', 'error', 'suppressed'];

/** The class of the called object, or the bean's name where the class says nothing. */
export function ownerOf({ target, beanName }: JoinPoint): string {
  const type = classOf(target)!;
  return (type !== Object && type.name) || beanName || 'Object';
}

/** The arguments by the names of their parameters, or by position where they have none. */
export function argumentFields(call: JoinPoint, redactor: Redactor): Record<string, Field> {
  return Object.fromEntries(
    call.args.map((value, at) => [
      call.method.parameterNames[at] || at,
      isSecretArgument(call, at, redactor) ? REDACTED : fieldOf(value, redactor),
    ]),
  );
}

/** What is safe to record of an error. */
export interface ErrorFields {
  name: string;
  message: string;
  stack?: string;
  [field: string]: unknown;
}

/** A copy of anything thrown, with its stack, causes and own fields, and without their secrets. */
export function errorFields(thrown: unknown, redactor: Redactor): ErrorFields {
  let budget = MOST_ERRORS;
  const open = new Set<Error>();

  function copy(error: Error): ErrorFields {
    open.add(error);
    budget--;
    // With no constructor to go by, pino takes the type from the name.
    const fields = Object.create(null) as ErrorFields;
    for (const [key, { value, enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(error))) {
      if (value === undefined || !(enumerable || LINKS.includes(key))) continue;
      if (redactor.isSecret(key) || holdsValues(error, key)) fields[key] = REDACTED;
      else if (key === 'errors' && Array.isArray(value)) fields[key] = value.slice(0, MOST_ERRORS).map(nested);
      else fields[key] = nested(value);
    }
    fields.name = (error.name === 'Error' && classOf(error)!.name) || error.name;
    fields.message = redactor.hide(String(error.message || error.name));
    if (typeof error.stack === 'string') fields.stack = redactor.hide(error.stack);
    open.delete(error);
    return fields;
  }

  function nested(value: unknown): ErrorFields | Field {
    return isError(value) && budget > 0 && !open.has(value) ? copy(value) : fieldOf(value, redactor);
  }

  try {
    if (isError(thrown)) return copy(thrown);
  } catch {
    // An error with a getter that throws is still a failure to record.
  }
  const message = String(fieldOf(thrown, redactor));
  return Object.assign(Object.create(null) as object, { name: typeof thrown, message });
}

/** Whether a field of a driver's error holds the values of its statement. mysql2 has written them into `sql`. */
function holdsValues(error: Error, key: string): boolean {
  if (key === 'params' || key === 'parameters') return 'query' in error || 'sql' in error;
  return key === 'sql' && 'sqlState' in error;
}
