import { didYouMean } from './did-you-mean.js';

/**
 * Refuses an options object with a key that nothing would read, since a misspelt option would otherwise do nothing.
 * @param owner What takes the options, as the user writes it: `@Component`.
 */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${owner} takes an options object, with any of: ${known.join(', ')}.`);
  }
  for (const key in options) {
    if (known.includes(key)) continue;
    const remedy = didYouMean(key, known) ?? `The options are: ${known.join(', ')}.`;
    throw new TypeError(`${owner} has no option "${key}". ${remedy}`);
  }
}

/** Refuses a switch that is not a boolean: the string `'false'` would otherwise switch it on. */
export function checkFlags<T extends object>(owner: string, options: T, flags: readonly (keyof T & string)[]): void {
  const wrong = flags.find((flag) => options[flag] !== undefined && typeof options[flag] !== 'boolean');
  if (wrong !== undefined) throw new TypeError(`The option "${wrong}" of ${owner} must be true or false.`);
}
