import { declarationOf } from '../../aop/advice-definitions.js';
import type { AdviceReport, AdviceSummary } from '../../aop/auto-proxy/advice-report.js';
import { peekBean } from '../../beans/create/ready-beans.js';
import { FactoryBean } from '../../beans/factory-bean.js';
import { predictedType } from '../../beans/link/bean-types.js';
import { ABSENT, describePoint } from '../../beans/link/needs.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import type { BeanRegistry } from '../../beans/registry/bean-registry.js';
import { findByName } from '../../beans/registry/names.js';
import { BeanloomError } from '../../core/errors.js';
import { describeKey } from '../../core/token.js';
import { type AbstractClass, isSubclass } from '../../core/types.js';
import { listenerMethods } from '../events/listener-methods.js';
import { hasOwnMethod } from '../role-index.js';
import { BeanGraph, type Edge } from './bean-graph.js';
import type { BeanDescription, ContextDescription, EdgeDescription } from './description.js';

/** Every context has these, so they are shown only where a bean needs them. */
const STANDARD_INSTANCES = ['environment', 'messageSource', 'applicationEventMulticaster'];

/** Describes the beans of a factory as they are now. No bean is made. */
export function describeBeans(registry: BeanRegistry, advice: AdviceReport): ContextDescription {
  const graph = new BeanGraph(registry, 'all');
  const needed = new Set([...graph.nodes.values()].flatMap(({ edges }) => edges.map(({ to }) => to)));
  const isLocal = (record: BeanRecord): boolean => record.registry === registry && record.outer === undefined;
  const shown = [...graph.nodes.keys()].filter((each) => each.isListed && (needed.has(each) || !isScaffolding(each)));
  const adviceEdges = new Map(shown.map((record) => [record, adviceEdgesOf(record, registry, advice)]));
  const all = [...new Set([...shown, ...[...adviceEdges.values()].flat().map(({ to }) => to)])];
  const records = [
    ...all.filter(isLocal).sort((a, b) => a.sequence - b.sequence),
    ...all.filter((each) => !isLocal(each)),
  ];

  const names = uniqueNames(records);
  const cycles = graph.cycles().map((cycle) => cycle.map(({ record }) => record));
  const cycleOf = new Map(cycles.flatMap((cycle) => cycle.map((record) => [record, cycle] as const)));
  const describeEdge = ({ from: { record: from }, to, stage, point, deferred }: Edge): EdgeDescription => ({
    from: names.get(from)!,
    to: names.get(to)!,
    kind: stage === 'definition' ? 'property' : stage,
    point: describePoint(point),
    deferred: deferred ?? null,
    inCycle: deferred === undefined && cycleOf.has(from) && cycleOf.get(from) === cycleOf.get(to),
  });
  return {
    beans: records.map((record) => describeBean(record, names.get(record)!, registry, advice)),
    edges: records.flatMap((record) => [
      ...(graph.nodes.get(record)?.edges ?? []).filter(({ to }) => names.has(to)).map(describeEdge),
      ...(adviceEdges.get(record) ?? []).map(({ to, point }): EdgeDescription => ({
        from: names.get(record)!,
        to: names.get(to)!,
        kind: 'advice',
        point,
        deferred: 'lazy',
        inCycle: false,
      })),
    ]),
    cycles: cycles.map((cycle) => cycle.map((record) => names.get(record)!)),
  };
}

/** Advice looks its beans up when it first runs, as a lazy point does. */
function adviceEdgesOf(
  record: BeanRecord,
  registry: BeanRegistry,
  advice: AdviceReport,
): { to: BeanRecord; point: string }[] {
  const type = record.registry === registry && record.kind !== 'instance' ? classOfBean(record) : undefined;
  const needs = type && unlessFaulty(() => advice.describeNeeds(record.name, type));
  const labels = new Map<BeanRecord, string>();
  for (const [name, label] of needs ?? []) {
    const to = findByName(registry, name)?.record;
    if (to !== undefined && !labels.has(to)) labels.set(to, label);
  }
  return [...labels].map(([to, label]) => ({ to, point: `advice ${label}` }));
}

function isScaffolding({ kind, name, effective }: BeanRecord): boolean {
  return kind === 'instance' ? STANDARD_INSTANCES.includes(name) : declarationOf(effective) !== undefined;
}

function uniqueNames(records: readonly BeanRecord[]): Map<BeanRecord, string> {
  const taken = new Set<string>();
  return new Map(
    records.map((record) => {
      let { name } = record;
      while (taken.has(name)) name = `parent:${name}`;
      taken.add(name);
      return [record, name];
    }),
  );
}

function describeBean(record: BeanRecord, name: string, registry: BeanRegistry, advice: AdviceReport): BeanDescription {
  const { type: declared, lazyInit = false, role = 'application', source = null } = record.effective;
  const beanClass = classOfBean(record);
  const type = beanClass === undefined || beanClass === Object ? (declared ?? beanClass) : beanClass;
  const isOwn = record.registry === registry;
  const listensTo = eventsOf(record, beanClass);
  return {
    name,
    type: type === undefined ? null : describeKey(type),
    scope: record.scope,
    lazy: lazyInit,
    aliases: record.registry.singletons.aliases.aliasesOf(record.name),
    role,
    origin: !isOwn ? 'parent' : record.outer ? 'inner' : record.kind === 'instance' ? 'instance' : 'definition',
    source,
    startupMillis: record.startupMicros === undefined ? null : record.startupMicros / 1000,
    advisedMethods: [...adviceOf(record, isOwn ? beanClass : undefined, advice)].map(([method, list]) => ({
      method,
      advice: list.map(({ advice, pointcut, order = null }) => ({ advice, pointcut, order })),
    })),
    ...(listensTo.length > 0 && { listensTo }),
  };
}

function eventsOf(record: BeanRecord, beanClass: AbstractClass | undefined): string[] {
  const { declaredClass, name } = record;
  // A FactoryBean listens itself, and not through its product.
  const type = declaredClass !== undefined && isSubclass(declaredClass, FactoryBean) ? declaredClass : beanClass;
  const bean = peekBean(record);
  const instance = hasOwnMethod(bean, 'onApplicationEvent') ? bean : undefined;
  const methods = (type && unlessFaulty(() => listenerMethods(type, name, instance))) ?? [];
  return [...new Set(methods.flatMap(({ types = [Object] }) => types))].map((each) => describeKey(each));
}

/** The class of what a lookup gives, where that is known without making anything. */
export function classOfBean(record: BeanRecord): AbstractClass | undefined {
  return unlessFaulty(() => predictedType(record));
}

/** A singleton that exists has the last word, since any auto-proxy creator may have added to its advice. */
function adviceOf(
  record: BeanRecord,
  beanClass: AbstractClass | undefined,
  report: AdviceReport,
): Map<string, AdviceSummary[]> {
  const bean = peekBean(record);
  if (bean !== ABSENT && record.isSingleton) return report.describeProxy(bean);
  return (beanClass && unlessFaulty(() => report.describeAdvice(record.name, beanClass))) ?? new Map();
}

/** A graph with mistakes is the one most worth looking at, and reporting them is the job of the check. */
function unlessFaulty<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BeanloomError) return undefined;
    throw error;
  }
}
