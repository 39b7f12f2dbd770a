import { growthOf } from '../files/heap-watch.js';
import type { Place, SourceText } from '../files/source-text.js';
import type { Inspect, PropertyDocument } from './property-document.js';
import { replaceEach } from './replace-each.js';

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const BLANKS = ' \t\f';
const SEPARATOR = /^[#!]---[ \t\f]*$/;
const NEAR_SEPARATOR = /^(?![#!]---[ \t\f]*$)[ \t#!]*-{3,}[ \t]*\nspring\.(?:config\.activate\.|profiles *[=:])/m;

/** Parses Java's `.properties` format, in which a repeated key takes its last value. `#---` starts another document. */
export function parseProperties(
  file: SourceText,
  inspect: Inspect,
  warn?: (at: Place, text: string) => void,
): PropertyDocument[] {
  const near = NEAR_SEPARATOR.exec(file.text);
  if (near !== null)
    warn?.(
      file.at(near.index),
      'This line starts no document, so the profile below it holds for the lines above too. Write exactly #---.',
    );
  const documents: PropertyDocument[] = [];
  let values: Map<string, string> | undefined;
  for (const [line, at] of logicalLines(file)) {
    if (SEPARATOR.test(line)) {
      values = undefined;
      continue;
    }
    if (values === undefined) documents.push({ at, values: (values = new Map<string, string>()) });
    at.checkDecoded(line);
    let end = 0;
    while (end < line.length && !`=:${BLANKS}`.includes(line[end]!)) end += line[end] === '\\' ? 2 : 1;
    const key = unescape(line.slice(0, end), at);
    const value = unescape(line.slice(end).replace(/^[ \t\f]*[=:]?[ \t\f]*/, ''), at);
    at.checkHeap(growthOf(values));
    values.set(key, value);
    inspect(key, value, at);
  }
  return documents;
}

/** The separators, and the lines that hold a property, with those that end in a backslash joined to the next. */
function* logicalLines(file: SourceText): Generator<[string, Place]> {
  const text = `${file.text}\n\n`;
  let start: Place | undefined;
  let joined = '';
  for (let offset = 0; offset < text.length;) {
    const raw = text.slice(offset, text.indexOf('\n', offset));
    const line = raw.replace(/^[ \t\f]+/, '');
    if (start === undefined && SEPARATOR.test(raw)) yield [raw, file.at(offset)];
    else if (start !== undefined || !/^([#!]|$)/.test(line)) {
      start ??= file.at(offset + raw.length - line.length);
      start.checkHeap();
      const continues = endsInEscape(line);
      joined += continues ? line.slice(0, -1) : line;
      if (!continues) {
        if (joined !== '') yield [joined, start];
        [start, joined] = [undefined, ''];
      }
    }
    offset += raw.length + 1;
  }
}

function endsInEscape(line: string): boolean {
  let count = 0;
  while (line[line.length - 1 - count] === '\\') count++;
  return count % 2 === 1;
}

function unescape(text: string, at: Place): string {
  return replaceEach(text, /\\(?:u([\da-fA-F]{4})|(.))/gs, ([, hex, character = '']) => {
    if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16));
    if (character === 'u') throw at.error('"\\u" needs four hexadecimal digits.', 'Write a backslash as \\\\.');
    return ESCAPES[character] ?? character;
  });
}
