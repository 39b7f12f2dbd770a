import { growthOf } from '../files/heap-watch.js';
import type { Place, SourceText } from '../files/source-text.js';
import { replaceEach } from './replace-each.js';
import { expandShellForms } from './shell-forms.js';

const BLANK_OR_COMMENT = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const ASSIGNMENT = /[^\S\n]*(?:export[^\S\n]+)?([\p{L}\p{N}_.-]{1,1000})[^\S\n]*=([^\S\n]*)/uy;
const UNQUOTED = /[^\n]*/y;
const SHELL_ESCAPE = /\\[\\t]/;
const BARE_VARIABLE = /(?<!\\)\$([A-Za-z_]\w*)/g;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', '"': '"' };

/** What a `.env` file is read with. */
export interface EnvSurroundings {
  /** The value that a key has so far, outside this file. */
  valueOf(key: string): string | undefined;
  warn(at: Place, text: string): void;
  /** Is shown each value in which placeholders count. */
  inspect(key: string, value: string, at: Place): void;
}

/**
 * Parses a `.env` file to the values on which dotenv and Node agree. They pass over a line that they cannot read, each in
 * its own way; this refuses it.
 */
export function parseEnv(file: SourceText, surroundings: EnvSurroundings): Map<string, string> {
  const { text } = file;
  const values = new Map<string, string>();
  let offset = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match !== null) offset = pattern.lastIndex;
    return match;
  };

  while (offset < text.length) {
    if (take(BLANK_OR_COMMENT) !== null) continue;
    const at = file.at(offset);
    at.checkHeap(growthOf(values));
    const assignment = take(ASSIGNMENT);
    if (assignment === null) throw at.error('Expected KEY=value.', 'Start a comment with "#".');
    const [, key, space] = assignment as unknown as [string, string, string];
    const quote = text.charAt(offset);
    let value: string;
    if (/["'`]/.test(quote)) {
      const end = closingQuote(text, offset);
      if (end === -1) throw file.at(offset).error(`The value of ${key} has no closing quote.`);
      value = text.slice(offset + 1, end);
      offset = end + 1;
      if (take(BLANK_OR_COMMENT) === null) {
        const remedy = "Put quotes around the whole value: 'single' ones if it has double ones in it.";
        throw file.at(offset).error(`Text follows the closing quote of ${key}.`, remedy);
      }
    } else {
      value = unquoted(key, space + take(UNQUOTED)![0], (warning) => surroundings.warn(at, warning));
    }
    at.checkDecoded(value);
    if (quote === '"' && SHELL_ESCAPE.test(value)) {
      const text = `In ${key}, \\\\ and \\t are no escapes: they stay as written, as in dotenv and Node.`;
      surroundings.warn(at, `${text} Write the character itself, in single quotes.`);
    }
    if (quote !== "'" && hasBareVariable(value, values)) {
      surroundings.warn(
        at,
        `In ${key}, $NAME stays as text. Write \${NAME} for a variable, or single quotes for text.`,
      );
    }
    if (quote === '"') value = replaceEach(value, /\\([nr"])/g, ([, character]) => ESCAPES[character!]!);
    if (quote !== "'") surroundings.inspect(key, value, at);
    const scope = { key, at, earlier: values, outside: (name: string) => surroundings.valueOf(name) };
    values.set(key, quote === "'" ? withoutPlaceholders(value) : expandShellForms(value, scope));
  }
  return values;
}

function hasBareVariable(value: string, variables: ReadonlyMap<string, string>): boolean {
  for (const [, name] of value.matchAll(BARE_VARIABLE)) if (variables.has(name!)) return true;
  return false;
}

/** `\"` does not end a value, unless nothing else can, as in `"C:\temp\"`. */
function closingQuote(text: string, start: number): number {
  const quote = text.charAt(start);
  const endsLine = (at: number): boolean => {
    BLANK_OR_COMMENT.lastIndex = at + 1;
    return BLANK_OR_COMMENT.test(text);
  };
  let fallback = -1;
  let at = text.indexOf(quote, start + 1);
  for (; quote === '"' && text[at - 1] === '\\'; at = text.indexOf(quote, at + 1)) if (endsLine(at)) fallback = at;
  if (fallback === -1) return at;
  const opensNextValue = /\n[^\n=]*=\s*$/.test(text.slice(Math.max(fallback, at - 200), at));
  return at !== -1 && endsLine(at) && !opensNextValue ? at : fallback;
}

/** A "#" with no space before it is a comment to dotenv and Node, and text to a shell. */
function unquoted(key: string, rest: string, warn: (text: string) => void): string {
  const value = rest.split(/\s#/, 1)[0]!.trim();
  const hash = value.indexOf('#');
  if (hash === -1) return value;
  const remedy = 'Put quotes around the value, or a space before a comment.';
  if (/^[a-z][a-z\d+:.-]*:\/\//i.test(value)) {
    warn(`The URL in ${key} keeps its "#", where dotenv and Node would end it. ${remedy}`);
    return value;
  }
  warn(`The value of ${key} ends at its "#", which starts a comment. ${remedy}`);
  return value.slice(0, hash);
}

/** As in a shell, single quotes keep `${` as text. The empty `${:}` parts a backslash from the escape after it. */
function withoutPlaceholders(value: string): string {
  return replaceEach(value, /(\\?)\$\{/g, ([, backslash]) => (backslash ? '\\\\${:}\\${' : '\\${'));
}
