import { advisorDefinition } from '../aop/advice-definitions.js';
import type { AdviceVerdict } from '../aop/auto-proxy/advice-report.js';
import { PointcutSyntaxError } from '../aop/errors.js';
import type { ProceedingJoinPoint } from '../aop/join-point.js';
import { findByName } from '../beans/registry/names.js';
import { classOfBean } from '../context/diagnostics/describe.js';
import type { BeanDescription, ContextDescription, EdgeDescription } from '../context/diagnostics/description.js';
import type { Diagnostics } from '../context/diagnostics/diagnostics.js';
import { count } from '../context/diagnostics/report.js';
import { didYouMean } from '../core/did-you-mean.js';
import { BeanloomError } from '../core/errors.js';
import { UsageError } from './failures.js';
import { traitsOf } from './graph/graph.js';

const LONGEST_LIST = 25;
const UNKNOWN_CLASS = 'its class is known only once it is made. Give its definition a class as "type".';
const SELF_CALLS = 'A call on "this", or from a constructor or an init callback, skips advice. See aop.selfInvocation.';

/** The output of `explain`, for the name, alias or class name of a bean, or else for a pointcut. */
export function explain(diagnostics: Diagnostics, subject: string): string {
  const description = diagnostics.describe();
  const { beans } = description;
  const named = beans.filter(({ name, aliases }) => name === subject || aliases.includes(subject));
  const found = named.length > 0 ? named : beans.filter(({ type }) => type === subject);
  if (found.length > 0) return found.map((bean) => explainBean(diagnostics, description, bean)).join('\n\n');
  if (/[(.*]/.test(subject)) return explainPointcut(diagnostics, beans, subject);

  const hint = diagnostics.factory.registry.extensions.missingBeanHints.map((each) => each(subject)).find(Boolean);
  const known = beans.flatMap(({ name, aliases, type }) => [name, ...aliases, type ?? name]);
  const remedy = hint ?? didYouMean(subject, known) ?? '"beanloom graph" lists the beans.';
  throw new UsageError(`There is no bean "${subject}", and that is not a pointcut. ${remedy}`);
}

function explainBean(diagnostics: Diagnostics, { edges, cycles }: ContextDescription, bean: BeanDescription): string {
  const { name, type, source } = bean;
  const via = ({ kind, point, deferred }: EdgeDescription): string =>
    deferred === null || kind === 'advice' ? point : `${point}, ${deferred}`;
  const cycle = cycles.find((members) => members.includes(name));
  return [
    `${name}: ${[type ?? 'type not declared', ...traitsOf(bean)].join(', ')}`,
    ...(source === null ? [] : [`  at: ${source}`]),
    ...section(
      'Needs',
      edges.filter(({ from }) => from === name).map((edge) => `${edge.to} (${via(edge)})`),
    ),
    ...section(
      'Needed by',
      edges.filter(({ to }) => to === name).map((edge) => `${edge.from} (${via(edge)})`),
    ),
    ...section('Listens to', bean.listensTo ?? []),
    ...section('In a cycle with', cycle?.filter((member) => member !== name || cycle.length === 1) ?? []),
    '',
    ...adviceLines(diagnostics, bean),
  ].join('\n');
}

function adviceLines(diagnostics: Diagnostics, bean: BeanDescription): string[] {
  const verdicts = verdictsOn(diagnostics, bean);
  if (typeof verdicts === 'string') return [`No advice can be shown: ${verdicts}`];
  const advised = new Map(bean.advisedMethods.map(({ method, advice }) => [method, advice]));
  const methods = [...new Set([...verdicts.map(({ method }) => method), ...advised.keys()])];
  if (methods.length === 0) return ['No advice: there is no aspect, advisor or annotation for a method of this bean.'];

  const lines = methods.flatMap((method) => [
    `  ${method}()${advised.has(method) ? '' : ': none'}`,
    ...(advised.get(method) ?? []).map(({ advice, pointcut, order }, at) => {
      return `    ${at + 1}. ${advice}${order === null ? '' : `, order ${order}`}: ${pointcut}`;
    }),
    ...verdicts
      .filter((verdict) => verdict.method === method && !verdict.matches)
      .map(({ advice, reason, source }) => `    not ${advice}: ${reason}${source === undefined ? '' : ` (${source})`}`),
  ]);
  return ['Advice, from the outside in:', ...lines, ...(advised.size > 0 ? ['', SELF_CALLS] : [])];
}

/** Why each pointcut matches each method or not; or else why that cannot be said. */
function verdictsOn({ factory, aop }: Diagnostics, { name, origin }: BeanDescription): AdviceVerdict[] | string {
  if (origin === 'instance')
    return 'a ready-made object is never advised. Register a definition with a factory instead.';
  if (origin === 'parent') return 'it belongs to the parent context, whose advice alone applies to it.';
  if (origin === 'inner') return 'an inner bean cannot be looked up. Give it a name of its own.';
  const type = classOfBean(findByName(factory.registry, name)!.record);
  if (type === undefined || type === Object) return UNKNOWN_CLASS;
  try {
    return aop.report().explainAdvice(name, type);
  } catch (error) {
    if (error instanceof BeanloomError) return error.message;
    throw error;
  }
}

function explainPointcut(diagnostics: Diagnostics, beans: readonly BeanDescription[], pointcut: string): string {
  let matches: Map<string, string[]>;
  try {
    matches = diagnostics.aop.report().findMatches(pointcut);
  } catch (error) {
    throw error instanceof PointcutSyntaxError ? new UsageError(error.message) : error;
  }
  // The factory is thrown away, so the pointcut can join the others to be explained as they are.
  const source = 'the command line';
  const interceptor = { invoke: (call: ProceedingJoinPoint) => call.proceed() };
  diagnostics.factory.registerWithDerivedName('explained', advisorDefinition({ pointcut, interceptor, source }));
  const whyNot = (bean: BeanDescription): string => {
    const verdicts = verdictsOn(diagnostics, bean);
    if (typeof verdicts === 'string') return `${bean.name}: ${verdicts}`;
    const reasons = new Set(
      verdicts.filter((each) => each.source === source).flatMap(({ reason }) => reason.split('; ')),
    );
    return `${bean.name}: ${[...reasons].join('; ') || 'it has no methods'}`;
  };

  const others = beans.filter(
    ({ name, role, origin }) => !matches.has(name) && role === 'application' && origin !== 'inner',
  );
  const total = [...matches.values()].reduce((sum, methods) => sum + methods.length, 0);
  const rest =
    others.length > LONGEST_LIST ? [`... and ${others.length - LONGEST_LIST} more; explain one by name`] : [];
  return [
    `${pointcut} matches ${total === 0 ? 'nothing' : `${count(total, 'method')} of ${count(matches.size, 'bean')}`}.`,
    ...section(
      'Matched',
      [...matches].map(([name, methods]) => `${name}: ${methods.join(', ')}`),
    ),
    ...section('Not matched', [...others.slice(0, LONGEST_LIST).map(whyNot), ...rest]),
  ].join('\n');
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', `${title}:`, ...lines.map((line) => `  ${line}`)];
}
