import { PointcutSyntaxError } from '../errors.js';
import type { Syntax } from './matcher.js';
import { parse } from './parser.js';
import type { QualifiedTypeResolver } from './pattern-parser.js';

/**
 * A pointcut as `Pointcuts` builds it, or as a string in AspectJ's syntax, which may hold `${placeholders}`.
 *
 * - Names are minimatch globs: `get?`, `[a-m]*`, `{save,delete}*`. `bean(&x)` is a FactoryBean itself.
 * - `and`, `or` and `not` stand for the operators. Class patterns combine too: `within(Repository+ && !Cached*)`,
 *   `within(@Secured *)`.
 * - In `execution`, the modifiers are `public`, `async` and annotations, as in `!async` or `!@Audited`.
 * - `@within(Component)` selects the classes with any stereotype. A subclass does not inherit a stereotype.
 * - A pointcut may nest 100 levels deep, and the braces of one name may give 1,000 alternatives.
 */
export type PointcutLike = string | PointcutExpression;

/** A pointcut as an object. Make one with `Pointcuts`. */
export class PointcutExpression {
  readonly #text: string;
  /** @internal */
  readonly syntax: Syntax;

  /** @internal */
  constructor(text: string, syntax: Syntax) {
    this.#text = text;
    this.syntax = syntax;
  }

  /** Selects what both select. */
  and(other: PointcutLike): PointcutExpression {
    return this.#join('and', '&&', other);
  }

  /** Selects what either selects. */
  or(other: PointcutLike): PointcutExpression {
    return this.#join('or', '||', other);
  }

  /** Selects what this does not. */
  negate(): PointcutExpression {
    return new PointcutExpression(`!${this.#asOperand()}`, { kind: 'not', operand: this.syntax });
  }

  /** As it would be written, for messages. */
  toString(): string {
    return this.#text;
  }

  #join(kind: 'and' | 'or', symbol: string, other: PointcutLike): PointcutExpression {
    checkPointcut(`${kind}()`, other);
    const right = typeof other === 'string' ? parseExpression(other) : other;
    const text = `${this.#asOperand()} ${symbol} ${right.#asOperand()}`;
    return new PointcutExpression(text, { kind, operands: [this.syntax, right.syntax] });
  }

  #asOperand(): string {
    return this.syntax.kind === 'and' || this.syntax.kind === 'or' ? `(${this.#text})` : this.#text;
  }
}

/** Parses a pointcut now. Its named pointcuts are looked up when it is used. */
export function parseExpression(
  text: string,
  options: { resolveQualifiedType?: QualifiedTypeResolver | undefined; source?: string | undefined } = {},
): PointcutExpression {
  try {
    return new PointcutExpression(text, parse(text, options.resolveQualifiedType));
  } catch (error) {
    if (!(error instanceof PointcutSyntaxError) || options.source === undefined) throw error;
    throw new PointcutSyntaxError(error.reason, error.expression, error.column, {
      source: options.source,
      remedy: error.remedy,
    });
  }
}

/** Refuses what is not a pointcut. The syntax of a string is checked at start-up, with all the others. */
export function checkPointcut(owner: string, pointcut: unknown): void {
  if (typeof pointcut !== 'string' && !(pointcut instanceof PointcutExpression)) {
    throw new TypeError(`${owner} needs a pointcut: a string such as 'within(*Service)', or one built with Pointcuts.`);
  }
}
