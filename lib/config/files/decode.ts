import { isUtf8 } from 'node:buffer';
import { NAME_THE_ENCODING, SourceText } from './source-text.js';

/** First bytes that give the encoding away: byte-order marks, longest first, then an ASCII character with its padding. */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^(0000feff|000000..)/, 'utf-32be'],
  [/^(fffe0000|..000000)/, 'utf-32le'],
  [/^efbbbf/, 'utf-8'],
  [/^(feff|00..)/, 'utf-16be'],
  [/^(fffe|..00)/, 'utf-16le'],
];

const XML_DECLARATION = /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']*)["']/;

/**
 * Turns bytes into text. What the bytes show wins, then what an XML declaration says, then `fallback`, which is for
 * files that are not valid UTF-8. A code page is never guessed: bytes that do not fit are left for the parser, which
 * refuses them anywhere but in a comment.
 */
export function decode(path: string, bytes: Buffer, fallback: string | undefined): SourceText {
  const start = bytes.toString('hex', 0, 4);
  const encoding =
    SIGNATURES.find(([signature]) => signature.test(start))?.[1] ??
    declaredEncoding(path, bytes) ??
    (fallback === undefined || isUtf8(bytes) ? 'utf-8' : fallback);
  const text = decodeAs(encoding, bytes, true);
  if (text !== undefined) return normalised(path, text);
  const name = encoding.toUpperCase();
  const lenient = decodeAs(encoding, bytes, false);
  if (lenient !== undefined) return normalised(path, lenient, name);
  throw new SourceText(path, '').at(0).error(`The file is not valid ${name}.`, NAME_THE_ENCODING);
}

/** Whether this runtime can decode the encoding called `label`. */
export function isKnownEncoding(label: string): boolean {
  try {
    new TextDecoder(label);
    return true;
  } catch {
    return false;
  }
}

function declaredEncoding(path: string, bytes: Buffer): string | undefined {
  const label = XML_DECLARATION.exec(bytes.toString('latin1', 0, 200))?.[1];
  // The declaration was just read as single bytes, so a claim of a wide encoding is a leftover from a conversion.
  if (label === undefined || /^(utf-?(8|16|32)|ucs|unicode)/i.test(label)) return undefined;
  if (isKnownEncoding(label)) return label;
  throw new SourceText(path, '')
    .at(0)
    .error(`The declared encoding "${label}" is not known.`, 'Save the file as UTF-8.');
}

function decodeAs(encoding: string, bytes: Buffer, fatal: boolean): string | undefined {
  try {
    if (encoding.startsWith('utf-32')) return decodeUtf32(bytes, encoding.endsWith('le'));
    const decoder = new TextDecoder(encoding, { fatal });
    // Without `stream`, some releases of Node read windows-1252 as Latin-1, and lose the euro sign and curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  const utf16 = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at += 4) {
    const character = String.fromCodePoint(littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
    for (let unit = 0; unit < character.length; unit++)
      length = utf16.writeUInt16LE(character.charCodeAt(unit), length);
  }
  return utf16.toString('utf16le', 0, length);
}

function normalised(path: string, decoded: string, brokenEncoding?: string): SourceText {
  const text = withPlainLineBreaks(decoded.replace(/^\uFEFF+/, ''));
  for (let nul = text.indexOf('\0'); nul !== -1; nul = text.indexOf('\0', text.indexOf('\n', nul) + 1 || Infinity)) {
    if (/#|\/[/*]|<!--|^\s*!/.test(text.slice(text.lastIndexOf('\n', nul) + 1, nul))) continue;
    const at = new SourceText(path, text).at(nul);
    throw at.error('The file is not text: it has a NUL character.', 'Save it as plain text in UTF-8.');
  }
  // One in what may be a comment is left to the parser, as a byte that does not fit is.
  if (text.includes('\0')) return new SourceText(path, inPieces(text, /\0/g, '\uFFFD'), brokenEncoding ?? 'UTF-8');
  return new SourceText(path, text, brokenEncoding);
}

function withPlainLineBreaks(text: string): string {
  return text.includes('\r') ? inPieces(text, /\r\n?/g, '\n') : text;
}

/** V8 holds all the matches of a replacement at once, which for millions of them would exhaust the heap. */
function inPieces(text: string, pattern: RegExp, replacement: string): string {
  const pieces: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = start + 2 ** 16 + (text[start + 2 ** 16] === '\n' ? 1 : 0);
    pieces.push(text.slice(start, end).split(pattern).join(replacement));
  }
  return pieces.join('');
}
