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

/** Timers take no more than this, and fire at once for a larger number. */
export const LONGEST_WAIT = 2 ** 31 - 1;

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
export function checkOptions<Options>(owner: string, options: unknown, rules: Rules<Options>): void {
  const names = Object.keys(rules).join(', ');
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${owner} takes an options object, with any of: ${names}.`);
  }
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(rules, name));
  if (unknown !== undefined) throw new TypeError(`${owner} has no option "${unknown}". The options are: ${names}.`);
  for (const [name, rule] of Object.entries<Rule>(rules)) {
    const value: unknown = Reflect.get(options, name);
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
  checkOptions(owner, options, rules);
  return options as Options;
}
