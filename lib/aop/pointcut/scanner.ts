import { PointcutSyntaxError } from '../errors.js';
import { globProblem, nameTest, type NameTest } from './name-pattern.js';

const DEEPEST_NESTING = 100;
const NAME_CHARACTER = /[\p{ID_Continue}$*?[\]{}.+-]/u;

/** A piece of an expression, and where it starts. */
export interface Word {
  readonly text: string;
  readonly start: number;
}

/** The reading position in one pointcut expression. White space is skipped before every read. */
export class Scanner {
  #position = 0;
  #depth = 0;

  constructor(readonly text: string) {}

  /** Where the next token starts. */
  get position(): number {
    while (/\s/.test(this.text.charAt(this.#position))) this.#position++;
    return this.#position;
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  /** Goes back to an earlier position. */
  rewind(position: number): void {
    this.#position = position;
  }

  /** The text that was read since `start`. */
  since(start: number): string {
    return this.text.slice(start, this.#position).trim();
  }

  sees(symbol: string): boolean {
    return this.text.startsWith(symbol, this.position);
  }

  accept(symbol: string): boolean {
    if (!this.sees(symbol)) return false;
    this.#position += symbol.length;
    return true;
  }

  /** Reads `keyword` unless it is only the start of a longer name. */
  acceptKeyword(keyword: string): boolean {
    return !NAME_CHARACTER.test(this.text.charAt(this.position + keyword.length)) && this.accept(keyword);
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) this.failExpecting(`"${symbol}"`);
  }

  /** Reads what a sticky expression matches here, which may be nothing. */
  read(pattern: RegExp): Word {
    const start = (pattern.lastIndex = this.position);
    const text = pattern.exec(this.text)?.[0] ?? '';
    this.#position += text.length;
    return { text, start };
  }

  /** Reads a run of name characters, wildcards and dots, with whatever its braces and brackets hold. */
  readPattern(): Word {
    const start = this.position;
    let braces = 0;
    for (;;) {
      const piece = /^(?:[\p{ID_Continue}$*?.{]|\[[!^]?[\p{ID_Continue}$-]+\])/u.exec(this.text.slice(this.#position));
      const character = this.text.charAt(this.#position);
      if (piece === null && !(braces > 0 && (character === ',' || character === '}'))) break;
      if (character === '{') braces++;
      if (character === '}') braces--;
      this.#position += piece?.[0].length ?? 1;
    }
    if (braces > 0) this.fail('Expected "}". Braces hold names and commas, with no spaces.', this.#position);
    return { text: this.text.slice(start, this.#position), start };
  }

  /** Compiles a word as a glob. */
  glob({ text, start }: Word): NameTest {
    const problem = globProblem(text);
    return problem === undefined ? nameTest(text) : this.fail(problem, start);
  }

  /** Runs a step that may come back to itself, so that no input overflows the stack. */
  nested<T>(step: () => T): T {
    if (++this.#depth > DEEPEST_NESTING) this.fail(`A pointcut may nest at most ${DEEPEST_NESTING} levels deep.`);
    const result = step();
    this.#depth--;
    return result;
  }

  failExpecting(what: string): never {
    const found = /^(?:[\p{ID_Continue}$]{1,30}|[^])/u.exec(this.text.slice(this.position))?.[0];
    this.fail(`Expected ${what}, but ${found === undefined ? 'the pointcut ends' : `found "${found}"`}.`);
  }

  fail(reason: string, position = this.position): never {
    throw new PointcutSyntaxError(reason, this.text, position + 1);
  }

  /** Reads operands joined by `||`, `&&` and `!`, or their words, with the usual precedence. */
  readLogic<T>(operand: () => T, logic: Logic<T>): T {
    const unary = (): T =>
      this.nested(() => (this.accept('!') || this.acceptKeyword('not') ? logic.not(unary()) : operand()));
    const list = (symbol: string, keyword: 'and' | 'or', item: () => T): T => {
      const items = [item()];
      while (this.accept(symbol) || this.acceptKeyword(keyword)) items.push(item());
      return items.length === 1 ? items[0]! : logic[keyword](items);
    };
    return list('||', 'or', () => list('&&', 'and', unary));
  }
}

/** How operands of one sort are combined. */
export interface Logic<T> {
  and(operands: readonly T[]): T;
  or(operands: readonly T[]): T;
  not(operand: T): T;
}
