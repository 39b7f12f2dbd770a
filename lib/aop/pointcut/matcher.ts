import type { MethodModel } from '../class-model.js';
import { methodsOf, type Shape } from '../shape.js';

/** The object that a pointcut is asked about. */
export interface Subject extends Shape {
  /** The bean's name and aliases; empty outside a container. */
  readonly names: readonly string[];
}

/** A quick way to rule a bean out: it matches only if its name, or that of one of its classes, has one of these. */
export interface Clue {
  readonly fragments: readonly string[];
  /** Whether the name of a method counts too. */
  readonly inMethods: boolean;
}

/** One designator, such as `within(OrderService)`. */
export interface Test {
  readonly kind: 'test';
  readonly text: string;
  /** `name`: the answer differs between beans of one class. `method`: it is not about whole beans. */
  readonly reads?: 'name' | 'method';
  readonly clue?: Clue | undefined;
  /** The answer for all the methods at once, or `undefined` where it depends on the method. */
  onBean(subject: Subject): boolean | undefined;
  /** Asked only where `onBean` has no answer. */
  onMethod?(method: MethodModel, subject: Subject): boolean;
}

/** A use of a named pointcut. */
export interface Reference {
  readonly kind: 'reference';
  readonly name: string;
  readonly expression: string;
  readonly column: number;
}

/** Leaves joined by operators. */
export type Tree<Leaf> =
  | Leaf
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Tree<Leaf>[] }
  | { readonly kind: 'not'; readonly operand: Tree<Leaf> };

/** A pointcut as it was written. */
export type Syntax = Tree<Test | Reference>;

/** A pointcut whose named pointcuts are filled in. */
export type Matcher = Tree<Test | Named>;

/** A named pointcut that is filled in. It may be reached by many paths, so each question is put to it only once. */
export interface Named {
  readonly kind: 'named';
  readonly operand: Matcher;
  readonly clue: Clue | undefined;
  readonly testsThatRead: Readonly<Record<'name' | 'method', Test | undefined>>;
}

/** Readies a pointcut to be used by others. */
export function named(operand: Matcher): Named {
  const testsThatRead = { name: testThatReads(operand, 'name'), method: testThatReads(operand, 'method') };
  return { kind: 'named', operand, clue: clueOf(operand), testsThatRead };
}

/** Replaces each use of a named pointcut by what `resolve` gives for it. */
export function link(syntax: Syntax, resolve: (reference: Reference) => Matcher): Matcher {
  switch (syntax.kind) {
    case 'test':
      return syntax;
    case 'reference':
      return resolve(syntax);
    case 'not':
      return { kind: 'not', operand: link(syntax.operand, resolve) };
    default:
      return { kind: syntax.kind, operands: syntax.operands.map((operand) => link(operand, resolve)) };
  }
}

/** The first designator that reads the bean's name, or the method. */
export function testThatReads(matcher: Matcher, what: 'name' | 'method'): Test | undefined {
  if (matcher.kind === 'named') return matcher.testsThatRead[what];
  if (matcher.kind === 'test') return matcher.reads === what ? matcher : undefined;
  for (const operand of matcher.kind === 'not' ? [matcher.operand] : matcher.operands) {
    const found = testThatReads(operand, what);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The clue for a whole pointcut, if it has one. */
export function clueOf(matcher: Matcher): Clue | undefined {
  if (matcher.kind === 'test' || matcher.kind === 'named') return matcher.clue;
  if (matcher.kind === 'not') return undefined;
  const clues = matcher.operands.map(clueOf).filter((clue) => clue !== undefined);
  if (matcher.kind === 'and') return clues.find(({ inMethods }) => !inMethods) ?? clues[0];
  if (clues.length < matcher.operands.length) return undefined;
  const fragments = [...new Set(clues.flatMap((clue) => clue.fragments))];
  return { fragments, inMethods: clues.some((clue) => clue.inMethods) };
}

/** Whether a method is selected. With no method: whether all are, or `undefined` where that depends on the method. */
export function matches(
  matcher: Matcher,
  subject: Subject,
  method?: MethodModel,
  answers?: Map<Matcher, boolean | undefined>,
): boolean | undefined {
  if (matcher.kind === 'test') return matcher.onBean(subject) ?? (method && matcher.onMethod?.(method, subject));
  if (matcher.kind === 'named') {
    const { operand } = matcher;
    answers ??= new Map();
    if (!answers.has(operand)) answers.set(operand, matches(operand, subject, method, answers));
    return answers.get(operand);
  }
  if (matcher.kind === 'not') {
    const inner = matches(matcher.operand, subject, method, answers);
    return inner === undefined ? undefined : !inner;
  }
  const decisive = matcher.kind === 'or';
  let outcome: boolean | undefined = !decisive;
  for (const operand of matcher.operands) {
    const each = matches(operand, subject, method, answers);
    if (each === decisive) return decisive;
    if (each === undefined) outcome = undefined;
  }
  return outcome;
}

/** Whether any of the methods is selected. They are read only if the class leaves that open. */
export function matchesAny(matcher: Matcher, subject: Subject): boolean {
  if (matches(matcher, subject) === false) return false;
  for (const method of methodsOf(subject).values()) if (matches(matcher, subject, method)) return true;
  return false;
}

/** Says which designators decide whether a method is selected. */
export function explainMatch(matcher: Matcher, subject: Subject, method: MethodModel): string {
  const answers = new Map<Matcher, boolean | undefined>();
  const outcomeOf = (part: Matcher): boolean | undefined => matches(part, subject, method, answers);
  const explained = new Map<Matcher, string[]>();
  const reasonsFor = (part: Matcher): string[] => {
    if (part.kind === 'test') return [`${part.text} ${outcomeOf(part) ? 'matches' : 'does not match'}`];
    if (part.kind === 'not') return reasonsFor(part.operand).map((reason) => `${reason} (negated)`);
    if (part.kind !== 'named') {
      const outcome = outcomeOf(part);
      return [...new Set(part.operands.filter((operand) => outcomeOf(operand) === outcome).flatMap(reasonsFor))];
    }
    if (!explained.has(part.operand)) explained.set(part.operand, reasonsFor(part.operand));
    return explained.get(part.operand)!;
  };
  return reasonsFor(matcher).join('; ');
}

/** The designators of a pointcut, those of its named pointcuts too. */
export function testsOf(matcher: Matcher, withNegated = true): Test[] {
  const parts = new Set([matcher]);
  for (const part of parts) {
    if ('operands' in part) for (const each of part.operands) parts.add(each);
    else if (part.kind === 'named' || (withNegated && part.kind === 'not')) parts.add(part.operand);
  }
  return [...parts].filter((part) => part.kind === 'test');
}
