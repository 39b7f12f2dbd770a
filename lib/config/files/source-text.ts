import { didYouMean } from '../../core/did-you-mean.js';
import { ConfigFileError } from '../errors.js';
import { MAX_NESTING } from '../limits.js';
import { HeapWatch } from './heap-watch.js';
import { displayPath } from './locations.js';

/** The decoded text of one file, with `\n` for every line break. */
export class SourceText {
  /** The path as messages show it. */
  readonly name: string;
  readonly heap = new HeapWatch();
  #lineStarts: Uint32Array | undefined;

  constructor(
    /** Absolute. */
    readonly path: string,
    readonly text: string,
    /** The encoding that some bytes did not fit. They are U+FFFD in the text, and do no harm in a comment. */
    readonly brokenEncoding?: string,
  ) {
    this.name = displayPath(path);
  }

  at(offset: number): Place {
    return new Place(this, offset);
  }

  /** `file:line:column`. Every bean asks for this, so it is a binary search. */
  describe(offset: number): string {
    const starts = (this.#lineStarts ??= lineStartsOf(this.text));
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    // Each bean keeps this, and V8 keeps every piece of a template. So the short pieces are joined first.
    return this.name + ['', low + 1, offset - starts[low]! + 1].join(':');
  }
}

function lineStartsOf(text: string): Uint32Array {
  let count = 1;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  const starts = new Uint32Array(count);
  for (let line = 1; line < count; line++) starts[line] = text.indexOf('\n', starts[line - 1]) + 1;
  return starts;
}

export const NAME_THE_ENCODING =
  'Save it as UTF-8, or name its encoding, such as windows-1252: in the XML declaration, or with the option "encoding".';

/** A position in a file, which turns a problem into an error that points at it. */
export class Place {
  constructor(
    readonly file: SourceText,
    readonly offset: number,
  ) {}

  toString(): string {
    return this.file.describe(this.offset);
  }

  error(problem: string, remedy?: string, beanName?: string): ConfigFileError {
    const { text, brokenEncoding } = this.file;
    const line = brokenEncoding && text.slice(text.lastIndexOf('\n', this.offset) + 1).split('\n', 1)[0];
    if (line?.includes('\uFFFD') && remedy !== NAME_THE_ENCODING) {
      remedy = `${remedy ?? ''} This line has bytes that are not valid ${brokenEncoding}. ${NAME_THE_ENCODING}`.trim();
    }
    return new ConfigFileError(problem, { source: this.toString(), remedy, beanName });
  }

  /** Refuses a key or a value, read from here on, that has bytes in it which could not be decoded. */
  checkDecoded(read: string): void {
    const { file } = this;
    if (file.brokenEncoding === undefined || !read.includes('\uFFFD')) return;
    const at = file.at(Math.max(this.offset, file.text.indexOf('\uFFFD', this.offset)));
    throw at.error(`The file is not valid ${file.brokenEncoding}.`, NAME_THE_ENCODING);
  }

  /** For a name that is not one of the `known` ones. */
  unknown(problem: string, name: string, known: readonly string[], otherwise?: string): ConfigFileError {
    const choices = known.length === 0 ? 'It takes none.' : `Use one of: ${known.join(', ')}.`;
    return this.error(problem, [didYouMean(name, known) ?? choices, otherwise].filter(Boolean).join(' '));
  }

  /**
   * Refuses the file if the heap is nearly full. Whatever makes something for each part of a file calls this.
   * @param bytes What the next step takes at once, if that can be much.
   */
  checkHeap(bytes = 0): void {
    if (this.file.heap.hasRoom(bytes)) return;
    throw this.error(
      'The file needs more memory than the heap has left.',
      'Give Node more with --max-old-space-size, or split the file into several.',
    );
  }

  tooDeep(): ConfigFileError {
    return this.error(
      `The file nests more than ${MAX_NESTING} levels deep.`,
      'Flatten it: give inner beans names, and refer to them.',
    );
  }
}
