import { getHeapStatistics } from 'node:v8';
import type { SourceText } from './files/source-text.js';

/** The largest file that is read. */
export const MAX_FILE_BYTES = 32 * 1024 * 1024;

/** How deep elements, mappings and lists may nest. It keeps every reader far from the end of the stack. */
export const MAX_NESTING = 200;

/** How many values the aliases of one YAML file may stand for, all told. */
export const MAX_ALIASED_VALUES = 1_000_000;

/** How long a chain of files that import one another may be. */
export const MAX_IMPORT_DEPTH = 100;

/** The highest position of a constructor argument. Arguments are an array, so a huge index would be a huge array. */
export const MAX_ARGUMENT_INDEX = 255;

/** How many alternatives the braces of one pattern may give. */
export const MAX_ALTERNATIVES = 1000;

/**
 * How many parts a file may have for each 512 MB of heap. Memory goes by parts and not by bytes: 1 MB of `1,1,1` takes
 * more than 32 MB of one long value.
 */
const MAX_PARTS = 1_000_000;

/** How many parts each of these is, after the memory that it takes up to the end of a refresh. */
export const WEIGHTS = { bean: 4, collection: 2, attribute: 0.25 } as const;

/** What is counted where the parser does not count for itself. */
const MARKS = {
  xml: [
    [/<(?:\w{1,20}:)?bean[\s/>]/g, WEIGHTS.bean - WEIGHTS.collection],
    [/<[^/]/g, WEIGHTS.collection],
    [/[=&]/g, WEIGHTS.attribute],
  ],
  properties: [[/[\n\\]/g, 1]],
  env: [[/[\n\\$]/g, 1]],
} as const;

/** Returns a function that counts the parts of a file, and refuses the file before they exhaust the heap. */
export function partCounter(file: SourceText): (offset: number, parts?: number) => void {
  const limit = MAX_PARTS * Math.max(1, Math.floor(getHeapStatistics().heap_size_limit / 2 ** 29));
  let count = 0;
  return (offset, parts = 1) => {
    if ((count += parts) <= limit) return;
    throw file
      .at(offset)
      .error(
        `The file has more than ${limit.toLocaleString('en')} parts, which is the limit for a heap of this size.`,
        'Split it into several files, or give Node more memory with --max-old-space-size.',
      );
  };
}

/** Counts the parts of a file ahead of its parser. */
export function checkMarks(file: SourceText, format: keyof typeof MARKS): void {
  const count = partCounter(file);
  for (const [pattern, weight] of MARKS[format]) {
    const marks = new RegExp(pattern);
    while (marks.test(file.text)) count(marks.lastIndex - 1, weight);
  }
}
