import { isUtf8 } from 'node:buffer';
import { SourceText } from './source-text.js';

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
 * files that are not valid UTF-8. A code page is never guessed.
 */
export function decode(path: string, bytes: Buffer, fallback: string | undefined): SourceText {
  const start = bytes.toString('hex', 0, 4);
  const encoding =
    SIGNATURES.find(([signature]) => signature.test(start))?.[1] ??
    declaredEncoding(path, bytes) ??
    (fallback === undefined || isUtf8(bytes) ? 'utf-8' : fallback);
  const text = decodeAs(encoding, bytes, true);
  if (text !== undefined) return normalised(path, text);

  const lenient = normalised(path, decodeAs(encoding, bytes, false) ?? '');
  throw lenient
    .at(Math.max(0, lenient.text.indexOf('\uFFFD')))
    .error(
      `The file is not valid ${encoding.toUpperCase()}.`,
      'Save it as UTF-8, or name its encoding, such as windows-1252: in the XML declaration, or with the option "encoding".',
    );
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
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    text += String.fromCodePoint(littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  }
  return text;
}

function normalised(path: string, text: string): SourceText {
  const file = new SourceText(path, text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n'));
  const nul = file.text.indexOf('\0');
  if (nul === -1) return file;
  throw file.at(nul).error('The file is not text: it has a NUL character.', 'Save it as plain text in UTF-8.');
}
