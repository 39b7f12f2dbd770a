import type { SourceText } from '../files/source-text.js';

const BLANK_OR_COMMENT = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const ASSIGNMENT = /[^\S\n]*(?:export[^\S\n]+)?([\p{L}\p{N}_.-]+)[^\S\n]*=([^\S\n]*)/uy;
const UNQUOTED = /[^\n]*/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\' };

/** Parses a `.env` file. Node's own parser passes over a line that it cannot read; this one refuses it. */
export function parseEnv(file: SourceText): Map<string, string> {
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
    const assignment = take(ASSIGNMENT);
    if (assignment === null) throw file.at(offset).error('Expected KEY=value.', 'Start a comment with "#".');
    const [, key, space] = assignment as unknown as [string, string, string];
    const quote = text.charAt(offset);
    if (!/["'`]/.test(quote)) {
      // Only a "#" after a space starts a comment, so that a password or a URL keeps its own.
      values.set(key, (space + take(UNQUOTED)![0]).split(/\s#/, 1)[0]!.trim());
      continue;
    }
    let end = offset + 1;
    while (end < text.length && text[end] !== quote) end += quote === '"' && text[end] === '\\' ? 2 : 1;
    if (end >= text.length) throw file.at(offset).error(`The value of ${key} has no closing quote.`);
    values.set(key, unquote(quote, text.slice(offset + 1, end)));
    offset = end + 1;
    if (take(BLANK_OR_COMMENT) === null) {
      throw file.at(offset).error(`Text follows the closing quote of ${key}.`, 'Put quotes around the whole value.');
    }
  }
  return values;
}

function unquote(quote: string, body: string): string {
  if (quote === '"') return body.replace(/\\(.)/gs, (whole, character: string) => ESCAPES[character] ?? whole);
  // As in a shell, single quotes keep "${" from starting a placeholder.
  return quote === "'" ? body.replaceAll('${', '\\${') : body;
}
