import { stereotypeOf } from '../../beans/annotations/component-options.js';
import { closestName } from '../../core/did-you-mean.js';
import { sourceOf } from '../../core/types.js';
import { type Matcher, type Subject, testsOf } from '../pointcut/matcher.js';
import { nameTest } from '../pointcut/name-pattern.js';
import { methodsOf } from '../shape.js';

type Sort = 'bean' | 'annotation' | 'class' | 'method';

const WORD = /(?<![\p{ID_Continue}$*?[-])(@?)(\*?[\p{ID_Continue}$-]+\*?)(?![\p{ID_Continue}$*?[-])/gu;
const KEYWORDS = ['async', 'public', 'and', 'or', 'not'];

/** What to say about a name in a pointcut that fits none of these objects: a near name, or why it is out of reach. */
export function hintFor(matcher: Matcher, subjects: readonly Subject[]): string | undefined {
  const known = namesIn(subjects);
  for (const { text } of testsOf(matcher)) {
    for (const [sort, pattern] of patternsIn(text)) {
      const fits = nameTest(pattern);
      if ([...known[sort]].some((name) => fits(name))) continue;
      const outOfReach = sort === 'method' ? unreachableMember(pattern, subjects) : undefined;
      if (outOfReach !== undefined) return outOfReach;
      const near = nearPattern(pattern, known[sort]);
      if (near !== undefined) return `Did you mean "${near}"?`;
    }
  }
  return undefined;
}

function namesIn(subjects: readonly Subject[]): Record<Sort, Set<string>> {
  const models = subjects.flatMap(({ model }) => model.lineage);
  const kinds = models
    .flatMap((model) => [model.annotations, ...model.memberAnnotations.values()])
    .flatMap((each) => [...each.keys()]);
  const stereotypes = models.flatMap(({ type }) => stereotypeOf(type) ?? []);
  return {
    bean: new Set(subjects.flatMap(({ names }) => names)),
    annotation: new Set([...kinds.map(({ name }) => name), ...stereotypes, 'Component']),
    class: new Set(models.map(({ name }) => name)),
    method: new Set(subjects.flatMap((subject) => [...methodsOf(subject).values()].map(({ name }) => name))),
  };
}

/** The plain names in one designator, with any `*` at either end. */
function patternsIn(text: string): [Sort, string][] {
  const [head = '', designator] = /^(@?\w+)\(/.exec(text) ?? [];
  if (designator === 'matching') return [];
  const argument = text.slice(head.length);
  // In a signature the name of the method comes last, before its parameters.
  const methodAt = /[^\s.()]+(?:\s*\([^()]*\)\s*\))?$/.exec(argument)?.index ?? Infinity;
  const sortAt = (index: number, isMarked: boolean): Sort => {
    if (designator === 'bean') return 'bean';
    if (isMarked || designator?.startsWith('@')) return 'annotation';
    return index >= methodAt && (designator ?? 'execution') === 'execution' ? 'method' : 'class';
  };
  return [...argument.matchAll(WORD)]
    .filter(([word]) => !KEYWORDS.includes(word))
    .map(({ 1: mark, 2: pattern, index }) => [sortAt(index, mark !== ''), pattern!]);
}

/** For `*Servce`, the ends of the known names are what may have been meant. */
function nearPattern(pattern: string, names: ReadonlySet<string>): string | undefined {
  const [, before = '', plain = '', after = ''] = /^(\*?)([^*]*)(\*?)$/.exec(pattern)!;
  const pieces = [...names].flatMap((name) => {
    const words = name.split(/(?=\p{Lu})/u);
    const starts = before === '' ? [0] : [...words.keys()];
    const ends = after === '' ? [words.length] : words.map((_, at) => at + 1);
    return starts.flatMap((start) => ends.map((end) => words.slice(start, end).join('')));
  });
  const near = closestName(plain, new Set(pieces));
  return near && before + near + after;
}

function unreachableMember(name: string, subjects: readonly Subject[]): string | undefined {
  for (const { type, name: owner } of subjects.flatMap(({ model }) => model.lineage)) {
    if (type === Object) continue;
    const isStatic = typeof Object.getOwnPropertyDescriptor(type, name)?.value === 'function';
    const what = isStatic ? 'static' : Object.hasOwn(type.prototype as object, name) ? 'not a method' : undefined;
    if (what !== undefined) return `${owner}.${name} is ${what}, and only instance methods can be advised.`;
    if (sourceOf(type).includes(`#${name}(`))
      return `${owner}.#${name} is private, and no proxy sees a #private member.`;
  }
  return undefined;
}
