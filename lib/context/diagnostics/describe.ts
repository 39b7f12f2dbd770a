import { declarationOf } from '../../aop/advice-definitions.js';
import type { AdviceReport, AdviceSummary } from '../../aop/auto-proxy/advice-report.js';
import type { Container } from '../../beans/container.js';
import { ABSENT, peekBean } from '../../beans/creation/fetch.js';
import { predictedType } from '../../beans/lookup/type-queries.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import { isListed } from '../../beans/registry/type-index.js';
import { BeanloomError } from '../../core/errors.js';
import { describeKey } from '../../core/token.js';
import type { AbstractClass } from '../../core/types.js';
import { BeanGraph } from './bean-graph.js';
import type { BeanNode, Edge } from './bean-node.js';
import type { BeanDescription, ContextDescription, EdgeDescription } from './description.js';
import { findKnots } from './knots.js';

/** Every context has these, so they are shown only where a bean needs them. */
const STANDARD_INSTANCES = ['environment', 'messageSource', 'applicationEventMulticaster'];

/** Describes the beans of a factory as they are now. No bean is made. */
export function describeBeans(container: Container, advice: AdviceReport): ContextDescription {
  const graph = new BeanGraph(container, 'all');
  const needed = new Set(graph.nodes.flatMap(({ edges }) => edges.map(({ to }) => to)));
  const isLocal = ({ record, inner }: BeanNode): boolean => record.container === container && inner === undefined;
  const shown = graph.nodes.filter(
    (node) => isListed(node.record) && (needed.has(node) || !isScaffolding(node.record)),
  );
  const nodes = [
    ...shown.filter(isLocal).sort((a, b) => a.record.sequence - b.record.sequence),
    ...shown.filter((node) => !isLocal(node)),
  ];

  const names = uniqueNames(nodes);
  const knots = findKnots(graph);
  const knotOf = new Map(knots.flatMap((knot) => knot.map((node) => [node, knot] as const)));
  const describeEdge = ({ from, to, stage, point, deferred }: Edge): EdgeDescription => ({
    from: names.get(from)!,
    to: names.get(to)!,
    kind: stage === 'member' || stage === 'definition' ? 'property' : stage,
    point: point.label,
    deferred: deferred ?? null,
    inCycle: deferred === undefined && knotOf.has(from) && knotOf.get(from) === knotOf.get(to),
  });
  return {
    beans: nodes.map((node) => describeBean(node, names.get(node)!, container, advice)),
    edges: nodes.flatMap(({ edges }) => edges.filter(({ to }) => names.has(to)).map(describeEdge)),
    cycles: knots.map((knot) => knot.map((node) => names.get(node)!)),
  };
}

function isScaffolding({ kind, name, effective }: BeanRecord): boolean {
  return kind === 'instance' ? STANDARD_INSTANCES.includes(name) : declarationOf(effective) !== undefined;
}

function uniqueNames(nodes: readonly BeanNode[]): Map<BeanNode, string> {
  const taken = new Set<string>();
  return new Map(
    nodes.map((node) => {
      let { name } = node.record;
      while (taken.has(name)) name = `parent:${name}`;
      taken.add(name);
      return [node, name];
    }),
  );
}

function describeBean(node: BeanNode, name: string, container: Container, advice: AdviceReport): BeanDescription {
  const { record, inner } = node;
  const { type: declared, lazyInit = false, role = 'application', source = null } = record.effective;
  const beanClass = classOfBean(record);
  const type = beanClass === undefined || beanClass === Object ? (declared ?? beanClass) : beanClass;
  const isOwn = record.container === container;
  return {
    name,
    type: type === undefined ? null : describeKey(type),
    scope: record.scope,
    lazy: lazyInit,
    aliases: record.container.singletons.aliases.aliasesOf(record.name),
    role,
    origin: !isOwn ? 'parent' : inner !== undefined ? 'inner' : record.kind === 'instance' ? 'instance' : 'definition',
    source,
    startupMillis: record.startupMicros === undefined ? null : record.startupMicros / 1000,
    advisedMethods: [...adviceOf(record, isOwn ? beanClass : undefined, advice)].map(([method, list]) => ({
      method,
      advice: list.map(({ advice, pointcut, order = null }) => ({ advice, pointcut, order })),
    })),
  };
}

/** The class of what a lookup gives, where that is known without making anything. */
export function classOfBean(record: BeanRecord): AbstractClass | undefined {
  return unlessFaulty(() => predictedType(record, false));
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
