import { checkOptions } from '../core/check-options.js';

/** What one option may be. */
export interface Rule {
  /** Ends the sentence "It needs ...". */
  readonly wanted: string;
  readonly isRequired?: boolean;
  accepts(value: unknown): boolean;
  /** Reads the option from a string, which is all that XML and placeholders give. */
  parse?(text: string): unknown;
}

export type Rules<Options> = { readonly [Name in keyof Options]-?: Rule };

export function numberRule(wanted: string, test: (value: number) => boolean): Rule {
  return {
    wanted,
    accepts: (value) => typeof value === 'number' && test(value),
    parse: (text) => (text.trim() === '' ? text : Number(text)),
  };
}

export const COUNT = numberRule('a whole number of 1 or more', (value) => Number.isInteger(value) && value >= 1);
export const ORDER = numberRule('a number', (value) => !Number.isNaN(value));
export const FLAG: Rule = {
  wanted: 'true or false',
  accepts: (value) => typeof value === 'boolean',
  parse: (text) => (text === 'true' || text === 'false' ? text === 'true' : text),
};

/** Throws for an option that is unknown, missing or wrong. */
export function checkRules<Options>(owner: string, options: unknown, rules: Rules<Options>): void {
  checkOptions(owner, options, Object.keys(rules));
  for (const [name, rule] of Object.entries<Rule>(rules)) {
    const value: unknown = Reflect.get(options as object, name);
    const isWrong = value === undefined ? rule.isRequired : !rule.accepts(value);
    if (isWrong) throw new TypeError(`${owner} needs ${rule.wanted} for "${name}".`);
  }
}

/** Checks the options of a constructor, which a config file may have given as a Map, and with strings for values. */
export function readOptions<Options>(owner: string, given: Options, rules: Rules<Options>): Options {
  let options: unknown = given instanceof Map ? Object.fromEntries(given) : given;
  for (const [name, rule] of Object.entries<Rule>(rules)) {
    const value = (options as Record<string, unknown> | undefined)?.[name];
    if (typeof value === 'string' && rule.parse) options = { ...(options as object), [name]: rule.parse(value) };
  }
  checkRules(owner, options, rules);
  return options as Options;
}
