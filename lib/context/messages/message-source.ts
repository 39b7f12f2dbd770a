import { checkOptions } from '../../core/check-options.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { flatten, type PropertyValues } from '../environment/property-source.js';
import { NoSuchMessageError } from '../errors.js';

/** What fills a message: a list for `{0}`, or an object for `{name}`. */
export type MessageArguments = readonly unknown[] | Readonly<Record<string, unknown>>;

/** How a message is looked up. */
export interface MessageOptions {
  /** A language tag such as `de-CH`. */
  locale?: string;
  /** Used, and filled in the same way, when the code is unknown. */
  defaultMessage?: string;
}

/** Gives text by code and locale. A bean named `messageSource` is the one that its context uses. */
export interface MessageSource {
  /** Throws `NoSuchMessageError` for an unknown code with no `defaultMessage`. */
  getMessage(code: string, args?: MessageArguments, options?: MessageOptions): string;
}

/** Messages held in memory. `de-CH` falls back to `de`, and then to the default locale. */
export class StaticMessageSource implements MessageSource {
  readonly #bundles = new Map<string, Map<string, string>>();
  readonly #defaultLocale: string;

  /**
   * @param bundles Messages by locale, then by code. Nested objects give dotted codes.
   * @param options `defaultLocale` is `en` unless it is given.
   */
  constructor(bundles: Readonly<Record<string, PropertyValues>> = {}, options: { defaultLocale?: string } = {}) {
    checkOptions('StaticMessageSource', options, ['defaultLocale']);
    this.#defaultLocale = options.defaultLocale === undefined ? 'en' : canonical(options.defaultLocale);
    for (const [locale, messages] of Object.entries(bundles)) this.addMessages(locale, messages);
  }

  /** Adds messages for a locale, replacing those with the same codes. */
  addMessages(locale: string, messages: PropertyValues): void {
    const tag = canonical(locale);
    this.#bundles.set(tag, new Map([...(this.#bundles.get(tag) ?? []), ...flatten(`The bundle "${tag}"`, messages)]));
  }

  /** With a numeric argument `count`, the plural form is tried first: `code.one`, `code.few`, ..., then `code.other`. */
  getMessage(code: string, args: MessageArguments = [], options: MessageOptions = {}): string {
    checkOptions('getMessage()', options, ['locale', 'defaultMessage']);
    if (typeof args !== 'object' || args === null) {
      throw new TypeError(
        "The arguments of a message are a list or an object: getMessage(code, [], { locale: 'de' }).",
      );
    }
    const locale = options.locale === undefined ? this.#defaultLocale : canonical(options.locale);
    const { count } = args as { count?: unknown };
    const tags = [...withParents(locale), ...withParents(this.#defaultLocale)];
    for (const tag of tags) {
      const bundle = this.#bundles.get(tag);
      if (bundle === undefined) continue;
      const plural =
        typeof count === 'number'
          ? (bundle.get(`${code}.${new Intl.PluralRules(tag).select(count)}`) ?? bundle.get(`${code}.other`))
          : undefined;
      const template = plural ?? bundle.get(code);
      if (template !== undefined) return fill(template, args, locale);
    }
    if (options.defaultMessage !== undefined) return fill(options.defaultMessage, args, locale);
    const codes = tags.flatMap((tag) => [...(this.#bundles.get(tag)?.keys() ?? [])]);
    throw new NoSuchMessageError(`No message "${code}" for the locale ${locale}.`, {
      remedy: didYouMean(code, codes) ?? 'Add it to the bean named messageSource, or pass a defaultMessage.',
    });
  }
}

function canonical(locale: string): string {
  try {
    return new Intl.Locale(locale.replaceAll('_', '-')).baseName;
  } catch (cause) {
    throw new TypeError(`"${String(locale)}" is not a locale. Give one language tag, such as "en" or "de-CH".`, {
      cause,
    });
  }
}

function withParents(tag: string): string[] {
  return tag.split('-').map((_, dropped, parts) => parts.slice(0, parts.length - dropped).join('-'));
}

/** Braces that name no argument stay as they are, so that a gap shows in the text. */
function fill(template: string, args: MessageArguments, locale: string): string {
  return template.replace(/\{(\w+)\}/g, (written, name: string) => {
    if (!Object.hasOwn(args, name)) return written;
    const value = (args as Record<string, unknown>)[name];
    if (value instanceof Date) return value.toLocaleDateString(locale);
    return typeof value === 'number' || typeof value === 'bigint' ? value.toLocaleString(locale) : String(value);
  });
}
