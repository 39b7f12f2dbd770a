import { CST, Lexer, Parser } from 'yaml';
import type { SourceText } from '../files/source-text.js';
import { MAX_NESTING } from '../limits.js';

const NOTHING_TO_ESCAPE = /^"[^\\'"]*"$/;

/** Drives the parser by hand, to stop at too deep a nesting before the library recurses into it, and at a full heap. */
export function* tokensOf(file: SourceText): Generator<CST.Token> {
  for (const token of parse(file)) {
    if (token.type === 'document') prepare(token.value, file);
    yield token;
  }
}

function* parse(file: SourceText): Generator<CST.Token> {
  const parser = new Parser();
  let isText = false;
  for (const lexeme of new Lexer().lex(file.text)) {
    file.at(parser.offset).checkHeap();
    // The library builds what is in double quotes letter by letter, and takes what is in single ones as it is.
    yield* parser.next(!isText && NOTHING_TO_ESCAPE.test(lexeme) ? `'${lexeme.slice(1, -1)}'` : lexeme);
    isText = lexeme === CST.SCALAR;
    // Beside the open collections, the stack holds the document and the current scalar.
    if (parser.stack.length > MAX_NESTING + 2) throw file.at(parser.offset).tooDeep();
  }
  yield* parser.end();
}

/**
 * Readies a token for the composer. The syntax tree takes more memory than all that is made from it, so a collection
 * lets go of each item as the composer, which reads them once and in order, asks for the next.
 */
function prepare(token: CST.Token | undefined, file: SourceText): void {
  if (CST.isScalar(token)) file.at(token.offset).checkHeap(bytesToResolve(token));
  if (!CST.isCollection(token)) return;
  const at = file.at(token.offset);
  token.items = new Proxy(token.items, {
    get(items: (CST.CollectionItem | undefined)[], key): unknown {
      const index = typeof key === 'string' ? Number(key) : NaN;
      if (!(index < items.length)) return Reflect.get(items, key);
      if (index > 0) items[index - 1] = undefined;
      const item = items[index]!;
      at.checkHeap(CST.isScalar(item.key) ? bytesToResolve(item.key) : 0);
      prepare(item.value, file);
      return item;
    },
  }) as typeof token.items;
}

/** The library joins text piece by piece: letters in double quotes, and otherwise lines. */
function bytesToResolve({ type, source }: CST.FlowScalar | CST.BlockScalar): number {
  if (type === 'double-quoted-scalar') return 32 * source.length;
  let lines = 0;
  for (let at = source.indexOf('\n'); at !== -1; at = source.indexOf('\n', at + 1)) lines++;
  return source.length + lines * (type === 'block-scalar' ? 176 : 64);
}
