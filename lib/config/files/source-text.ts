import { didYouMean } from '../../core/did-you-mean.js';
import { ConfigFileError } from '../errors.js';
import { MAX_NESTING } from '../limits.js';
import { displayPath } from './locations.js';

/** The decoded text of one file, with `\n` for every line break. */
export class SourceText {
  /** The path as messages show it. */
  readonly name: string;
  readonly #lineStarts = [0];

  constructor(
    /** Absolute. */
    readonly path: string,
    readonly text: string,
  ) {
    this.name = displayPath(path);
    for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) this.#lineStarts.push(at + 1);
  }

  at(offset: number): Place {
    return new Place(this, offset);
  }

  /** `file:line:column`. Every bean asks for this, so it is a binary search. */
  describe(offset: number): string {
    const starts = this.#lineStarts;
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return `${this.name}:${low + 1}:${offset - starts[low]! + 1}`;
  }
}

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
    return new ConfigFileError(problem, { source: this.toString(), remedy, beanName });
  }

  /** For a name that is not one of the `known` ones. */
  unknown(problem: string, name: string, known: readonly string[], otherwise?: string): ConfigFileError {
    const choices = known.length === 0 ? 'It takes none.' : `Use one of: ${known.join(', ')}.`;
    return this.error(problem, [didYouMean(name, known) ?? choices, otherwise].filter(Boolean).join(' '));
  }

  tooDeep(): ConfigFileError {
    return this.error(
      `The file nests more than ${MAX_NESTING} levels deep.`,
      'Flatten it: give inner beans names, and refer to them.',
    );
  }
}
