import { messageOf } from '../../core/errors.js';
import { hideSecrets, REDACTED } from '../../core/secrets.js';
import { classOf } from '../../core/types.js';
import type { JoinPoint } from '../join-point.js';
import { type Field, fieldOf, type Redactor } from './format-value.js';

const MOST_ERRORS = 20;

/** The class of the called object, or the bean's name where the class says nothing. */
export function ownerOf({ target, beanName }: JoinPoint): string {
  const type = classOf(target)!;
  return (type !== Object && type.name) || beanName || 'Object';
}

/** Whether an argument must not be shown. One past the last parameter may belong to it, as its rest. */
export function isSecretArgument({ method: { parameterNames } }: JoinPoint, at: number, isSecret: Redactor): boolean {
  return isSecret(parameterNames[at] ?? parameterNames.at(-1) ?? '');
}

/** The arguments by the names of their parameters, or by position where they have none. */
export function argumentFields(call: JoinPoint, isSecret: Redactor): Record<string, Field> {
  return Object.fromEntries(
    call.args.map((value, at) => [
      call.method.parameterNames[at] || at,
      isSecretArgument(call, at, isSecret) ? REDACTED : fieldOf(value, isSecret),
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
export function errorFields(thrown: unknown, isSecret: Redactor): ErrorFields {
  let budget = MOST_ERRORS;
  const open = new Set<Error>();

  function copy(error: Error): ErrorFields {
    open.add(error);
    budget--;
    // With no constructor to go by, pino takes the type from the name.
    const fields = Object.create(null) as ErrorFields;
    for (const [key, { value, enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(error))) {
      if (value === undefined || !(enumerable || key === 'cause' || key === 'errors')) continue;
      if (isSecret(key)) fields[key] = REDACTED;
      else if (key === 'errors' && Array.isArray(value)) fields[key] = value.slice(0, MOST_ERRORS).map(nested);
      else fields[key] = nested(value);
    }
    fields.name = (error.name === 'Error' && classOf(error)!.name) || error.name;
    fields.message = hideSecrets(messageOf(error), isSecret);
    if (typeof error.stack === 'string') fields.stack = hideSecrets(error.stack, isSecret);
    open.delete(error);
    return fields;
  }

  function nested(value: unknown): ErrorFields | Field {
    return isError(value) && budget > 0 && !open.has(value) ? copy(value) : fieldOf(value, isSecret);
  }

  try {
    if (isError(thrown)) return copy(thrown);
  } catch {
    // An error with a getter that throws is still a failure to record.
  }
  const message = String(fieldOf(thrown, isSecret));
  return Object.assign(Object.create(null) as object, { name: typeof thrown, message });
}

/** Under Jest, the errors of Node's own modules come from another realm. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}
