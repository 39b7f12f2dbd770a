import { basename } from 'node:path';
import { didYouMean } from '../../core/did-you-mean.js';
import { ConfigFileError } from '../errors.js';
import { isKnownEncoding } from './decode.js';
import { displayPath } from './locations.js';
import type { Place } from './source-text.js';

/** The syntaxes of a config file. */
export const CONFIG_FORMATS = ['yaml', 'json', 'xml'] as const;

/** The syntaxes of a property file. */
export const PROPERTY_FORMATS = ['properties', 'env', 'yaml', 'json'] as const;

const SYNONYMS: Readonly<Record<string, string>> = { yml: 'yaml', jsonc: 'json' };

/** The format that the name of a file gives, in any case of letters. `.env.local` is an env file. */
export function formatOf<F extends string>(path: string, formats: readonly F[], namedAt?: Place, otherwise?: F): F {
  const name = basename(path).toLowerCase();
  const extension = /\.([a-z]+)$/.exec(name)?.[1] ?? '';
  const candidates = [SYNONYMS[extension] ?? extension, name.startsWith('.env.') ? 'env' : ''];
  const format = candidates.find((each): each is F => formats.includes(each as F)) ?? otherwise;
  if (format !== undefined) return format;
  const endings = formats.map((each) => `.${each}`).join(', ');
  throw new ConfigFileError(`The name ${displayPath(path)} does not give a format that can be read here.`, {
    source: namedAt?.toString(),
    remedy: `End it with one of ${endings}${namedAt === undefined ? ', or pass the option "format"' : ''}.`,
  });
}

/** Checks the two options that say how to read a file. */
export function checkReadOptions(
  owner: string,
  { format, encoding }: { format?: string; encoding?: string },
  formats: readonly string[],
): void {
  if (format !== undefined && !formats.includes(format)) {
    const remedy = didYouMean(String(format), formats) ?? `The formats are: ${formats.join(', ')}.`;
    throw new TypeError(`${owner} has no format "${format}". ${remedy}`);
  }
  if (encoding !== undefined && !isKnownEncoding(encoding)) {
    throw new TypeError(`${owner} does not know the encoding "${encoding}". Give a name such as 'windows-1252'.`);
  }
}
