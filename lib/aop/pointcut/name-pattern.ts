import { expand } from 'brace-expansion';
import { wildcardTest } from './wildcards.js';

/** A test that goes by a name. */
export interface NamedTest<T> {
  (value: T): boolean;
  /** Plain texts, one of which is in every name that passes. */
  readonly fragments?: readonly string[] | undefined;
}

/** Whether a name fits a pattern. */
export type NameTest = NamedTest<string>;

/** Marks `test` as one that passes only where a name has one of the fragments. */
export function needing<T>(fragments: readonly string[] | undefined, test: (value: T) => boolean): NamedTest<T> {
  return Object.assign(test, { fragments });
}

const LONGEST_PATTERN = 2000;
const MOST_ALTERNATIVES = 1000;
const MAGIC = /[*?[{\\]/;

/** Why a glob cannot be used, if it cannot. */
export function globProblem(pattern: string): string | undefined {
  if (pattern.length > LONGEST_PATTERN) return `A name pattern may have at most ${LONGEST_PATTERN} characters.`;
  if (!pattern.includes('{')) return undefined;
  const alternatives = alternativesOf(pattern, MOST_ALTERNATIVES + 1);
  if (alternatives.length > MOST_ALTERNATIVES) return `Braces may give at most ${MOST_ALTERNATIVES} alternatives.`;
  return alternatives.some((each) => each.includes('{'))
    ? 'Braces need two or more alternatives: {save,delete}.'
    : undefined;
}

/** Compiles a minimatch glob for names. */
export function nameTest(pattern: string): NameTest {
  if (pattern === '*') return () => true;
  if (!MAGIC.test(pattern)) return needing([pattern], (name) => name === pattern);
  const alternatives = alternativesOf(pattern);
  const tests = alternatives.map(wildcardTest);
  // Nearly all names fail on the pattern's plain text, which is far quicker to compare than the glob is to run.
  const parts = alternatives.map(longestPlainPart);
  return needing(parts, (name) => parts.some((part) => name.includes(part)) && tests.some((test) => test(name)));
}

function longestPlainPart(pattern: string): string {
  const parts = pattern.replace(/[[\\][^]*/, '').split(/[*?]/);
  return parts.reduce((longest, part) => (part.length > longest.length ? part : longest));
}

function alternativesOf(pattern: string, max?: number): string[] {
  return /\{[^{]*\}/.test(pattern) ? expand(pattern, { max }) : [pattern];
}
