import { hideSecrets, isSecretName, plainName, REDACTED } from '../../core/secrets.js';
import type { JoinPoint } from '../join-point.js';

/** Knows what must not be shown. */
export interface Redactor {
  /** Whether the value under a key is a secret. */
  isSecret(key: string): boolean;
  /** A text without its secrets. */
  hide(text: string): string;
}

// As in JSON, and in `password='two words'`. A text that was cut may end inside the value.
const NAME = /(?<![\w-])([\w-]+)["']?\s?[:=]\s?(?=["'])|"([\w-]+)":\s?(?=\d)/g;
const VALUE = /"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|\d+/y;
// An ordinary word after it is prose.
const BEARER = /(?<=\b(?:Bearer|[aA]uthorization: Basic) )(?![A-Za-z][a-z]*[.,]?(?:\s|$))[\w.~+/=-]{6,}/g;
// Drizzle ends its message with the values of the statement, and PostgreSQL tells of the whole row that it refused.
const ROW = /(?<=\nparams: )[^]+?(?=\n {4}at |$)|(?<=Failing row contains )[^]+?(?=\n {4}at |$)/g;

/** A shorter value would be found all over a message. */
const SHORTEST_SECRET = 4;
const DEEPEST = 4;
const MOST_VALUES = 500;

/** Refuses a `redact` option that is not a list of words. */
export function checkRedact(owner: string, redact: unknown = []): void {
  if (!Array.isArray(redact) || redact.some((word) => typeof word !== 'string' || plainName(word) === '')) {
    throw new TypeError(`${owner} needs a list of names for "redact".`);
  }
}

/** Hides keys that contain one of the usual words for a secret, or one of `words`, whatever their case and dashes. */
export function redactorOf(words: readonly string[]): Redactor {
  const further = words.map(plainName);
  const isSecret = (key: string): boolean => isSecretName(key) || further.some((word) => plainName(key).includes(word));
  return {
    isSecret,
    hide: (text) => hideSecrets(hideQuoted(text, isSecret), isSecret).replace(BEARER, REDACTED).replace(ROW, REDACTED),
  };
}

function hideQuoted(text: string, isSecret: (key: string) => boolean): string {
  let shown = '';
  let from = 0;
  for (const { 0: start, 1: name, 2: numberName, index } of text.matchAll(NAME)) {
    if (index < from || !isSecret(name ?? numberName!)) continue;
    VALUE.lastIndex = index + start.length;
    shown += text.slice(from, VALUE.lastIndex) + REDACTED;
    VALUE.test(text);
    from = VALUE.lastIndex;
  }
  return shown + text.slice(from);
}

/** Whether an argument must not be shown. One past the last parameter may belong to it, as its rest. */
export function isSecretArgument({ method: { parameterNames } }: JoinPoint, at: number, redactor: Redactor): boolean {
  return redactor.isSecret(parameterNames[at] ?? parameterNames.at(-1) ?? '');
}

/** Whether a result is what a method such as `issueToken` is named after. */
export function isSecretResult({ methodName }: JoinPoint, result: unknown, redactor: Redactor): boolean {
  return typeof result === 'string' && redactor.isSecret(methodName);
}

/** Also hides the secret arguments of a call wherever they turn up, since errors quote what they were given. */
export function withSecretsOf(call: JoinPoint, redactor: Redactor): Redactor {
  const secrets: string[] = [];
  let budget = MOST_VALUES;

  function gather(value: unknown, isSecret: boolean, depth: number): void {
    if (typeof value === 'string' && isSecret && value.length >= SHORTEST_SECRET) secrets.push(value);
    if (typeof value !== 'object' || value === null || depth >= DEEPEST || ArrayBuffer.isView(value)) return;
    for (const key of Object.keys(value)) {
      if (budget-- <= 0) return;
      gather(Object.getOwnPropertyDescriptor(value, key)?.value, isSecret || redactor.isSecret(key), depth + 1);
    }
  }

  for (const [at, value] of call.args.entries()) {
    budget = MOST_VALUES;
    try {
      gather(value, isSecretArgument(call, at, redactor), 0);
    } catch {
      // An argument that cannot be read must not keep the failure from being recorded.
    }
  }
  // The longest first, since one may be a part of another.
  secrets.sort((one, other) => other.length - one.length);
  return {
    ...redactor,
    hide: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), redactor.hide(text)),
  };
}
