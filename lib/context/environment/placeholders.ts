import { formatPath } from '../../core/errors.js';
import { isSecretName, urlPasswordsIn } from '../../core/secrets.js';
import { PlaceholderResolutionError } from '../errors.js';

/** Where placeholders get their values. */
export interface PlaceholderValues {
  /** The value as it was written. */
  find(key: string): string | undefined;
  /** Whether the key is written with nothing after it, which is the empty text where there is no other value. */
  isBlank(key: string): boolean;
  /** How to supply a key that has no value. */
  remedyFor(key: string): string;
}

// Far above real use. They turn a runaway chain, or values that double at each step, into a quick refusal.
const DEEPEST = 200;
const LONGEST = 2 ** 24;

// A generated password may contain `${...}`. So what is found inside a value is shown only if it is plainly a key.
const KEY = /^(?:[a-z][\w-]*(?:\.[\w-]+)+|[a-z]+|[A-Z][A-Z\d_]*)$/;

/** One resolution of `${key}` and `${key:default}`. Keys, defaults and values may hold placeholders themselves. */
export class PlaceholderResolution {
  readonly #resolved = new Map<string, string>();
  /** The keys whose values are being resolved, each with the text that is safe to show for it. */
  readonly #open = new Map<string, string>();
  #depth = 0;

  constructor(
    private readonly values: PlaceholderValues,
    private readonly ignoreUnresolvable = false,
  ) {}

  /** `text` with its placeholders replaced. `\${` stands for `${`, and `\\${` for a backslash before a placeholder. */
  text(text: string): string {
    if (++this.#depth > DEEPEST) this.#fail(`Placeholders nest more than ${DEEPEST} deep.`, 'Shorten the chain.');
    let result = '';
    let position = 0;
    for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', position)) {
      const before = text.slice(position, start);
      result += before.endsWith('\\') ? before.slice(0, -1) : before;
      if (before.endsWith('\\') && !before.endsWith('\\\\')) {
        result += '${';
        position = start + 2;
        continue;
      }
      const { colon, end } = measure(text, start);
      if (end < 0) {
        // In a value, such as a generated password, it is only two characters.
        if (this.#open.size === 0 && !this.ignoreUnresolvable) {
          this.#fail(`The placeholder at column ${start + 1} is not closed.`, 'Add "}", or write \\${ for the text.');
        }
        position = start;
        break;
      }
      const key = text.slice(start + 2, colon < 0 ? end : colon);
      result += this.#placeholder(key, colon < 0 ? undefined : text.slice(colon + 1, end));
      position = end + 1;
      if (result.length > LONGEST) {
        this.#fail(`Placeholders expand to more than ${LONGEST} characters.`, 'Look for values that repeat others.');
      }
    }
    this.#depth--;
    return result + text.slice(position);
  }

  /** The resolved value of `key`, if it has one. */
  property(key: string, shown = key): string | undefined {
    const known = this.#resolved.get(key);
    if (known !== undefined) return known;
    if (this.#open.has(key)) {
      const loop = formatPath([...this.#open.values(), shown]);
      throw new PlaceholderResolutionError(`Placeholders form a loop: ${loop}.`, {
        remedy: 'Give one of these properties a value that does not refer to the others.',
      });
    }
    const written = this.values.find(key);
    return written === undefined ? undefined : this.value(key, written, shown);
  }

  /** What was written for `key`, resolved. */
  value(key: string, written: string, shown = key): string {
    if (!written.includes('${')) return written;
    this.#open.set(key, shown);
    const value = this.text(written);
    this.#open.delete(key);
    this.#resolved.set(key, value);
    return value;
  }

  #placeholder(writtenKey: string, fallback: string | undefined): string {
    const key = this.text(writtenKey).trim();
    // Messages show the key as it was written, since a computed key contains the values of other properties.
    const shown = writtenKey.trim();
    const value = this.property(key, shown);
    if (value !== undefined) return value;
    if (fallback !== undefined) return this.text(fallback);
    if (this.values.isBlank(key)) return '';
    if (this.ignoreUnresolvable) return `\${${writtenKey}}`;
    if (this.#open.size > 0 && (!KEY.test(shown) || this.#mayBeSecret(writtenKey))) {
      this.#fail(
        'A placeholder has no value.',
        'Define it. If the value only happens to contain ${, write \\${ there.',
      );
    }
    const supply = key === shown ? this.values.remedyFor(key) : 'Add the key that it computes to a property source.';
    this.#fail(`The placeholder \${${shown}} has no value.`, `${supply} Or give a default: \${${shown}:default}.`);
  }

  /** Whether what looks like a placeholder may be a piece of a secret. In settings, any `key` is likely to be one. */
  #mayBeSecret(writtenKey: string): boolean {
    const text = `\${${writtenKey}}`;
    const isPartOf = (password: string): boolean => password !== text && password.includes(text);
    return [...this.#open.keys()].some(
      (key) => isSecretName(key) || /key$/i.test(key) || urlPasswordsIn(this.values.find(key) ?? '').some(isPartOf),
    );
  }

  #fail(problem: string, remedy: string): never {
    const through = this.#open.size === 0 ? '' : ` It is in the value of ${formatPath([...this.#open.values()])}.`;
    throw new PlaceholderResolutionError(problem + through, { remedy });
  }
}

/** Where the placeholder at `start` has its separator and its closing brace; -1 for what it lacks. */
export function measure(text: string, start: number): { colon: number; end: number } {
  let colon = -1;
  for (let index = start + 2, depth = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '{') depth++;
    else if (character === '}' && depth-- === 0) return { colon, end: index };
    else if (character === ':' && depth === 0 && colon < 0) colon = index;
  }
  return { colon, end: -1 };
}
