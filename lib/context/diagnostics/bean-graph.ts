import { hasExpression, NO_OPTIONS, textOf } from '../../beans/definition/values.js';
import { needsOf } from '../../beans/link/linked-bean.js';
import { Dependency, type InjectionPoint, type Need, type Stage } from '../../beans/link/needs.js';
import { readExpression } from '../../beans/link/text.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import type { BeanRegistry } from '../../beans/registry/bean-registry.js';
import { Bond } from '../../beans/registry/dependency-graph.js';
import { componentsOf } from '../../core/components.js';

/** `start-up` is what a refresh has still to build, `unbuilt` all that does not exist yet, and `all` every bean. */
export type Extent = 'start-up' | 'unbuilt' | 'all';

export interface BeanNode {
  readonly record: BeanRecord;
  needs: readonly Need[];
  readonly edges: Edge[];
  /** Whether start-up builds it, by itself or for another. */
  readonly isNeededAtStartUp: boolean;
}

/** One bean's need for another. */
export interface Edge {
  readonly from: BeanNode;
  readonly to: BeanRecord;
  readonly need: Need;
  readonly stage: Stage;
  readonly point: InjectionPoint;
  /** Why the target is not made together with its holder. */
  readonly deferred: 'lazy' | 'provider' | 'scopedProxy' | undefined;
}

/** Says which edges count. */
export type EdgeTest = (edge: Edge) => boolean;

/** The linked beans of a factory, and those of its parents that they need, as a graph. No bean is made. */
export class BeanGraph {
  /** Those that start-up needs come first. */
  readonly nodes = new Map<BeanRecord, BeanNode>();

  constructor(
    readonly registry: BeanRegistry,
    readonly extent: Extent,
  ) {
    registry.noticeEdits();
    // Start-up fails on a definition that cannot be merged, lazy or not.
    this.#read(
      registry.all.filter((record) => record.fault !== undefined || record.isEager),
      true,
    );
    if (extent === 'start-up') return;
    const reached = [...this.nodes.values()].flatMap(({ edges }) => edges.map(({ to }) => to));
    this.#read([...registry.all.filter(({ isListed }) => isListed), ...reached], false);
  }

  /** The beans that a bean needs at once, by edges that count. */
  successorsOf({ edges }: BeanNode, counts?: EdgeTest): BeanNode[] {
    const successors: BeanNode[] = [];
    for (let at = 0; at < edges.length; at++) {
      const node = edges[at]!.deferred === undefined ? this.nodes.get(edges[at]!.to) : undefined;
      if (node !== undefined && (counts === undefined || counts(edges[at]!))) successors.push(node);
    }
    return successors;
  }

  /** The sets of beans in which each leads to every other, and the single beans that lead to themselves. */
  cycles(counts?: EdgeTest, among: Iterable<BeanNode> = this.nodes.values()): BeanNode[][] {
    const next = (node: BeanNode): BeanNode[] => this.successorsOf(node, counts);
    return componentsOf(among, next).filter((members) => members.length > 1 || next(members[0]!).includes(members[0]!));
  }

  #read(records: BeanRecord[], isStartUp: boolean): void {
    for (let at = 0; at < records.length; at++) {
      const record = records[at]!;
      if (this.nodes.has(record)) continue;
      const node: BeanNode = { record, needs: [], edges: [], isNeededAtStartUp: isStartUp };
      this.nodes.set(record, node);
      if (record.kind === 'instance' || (this.extent !== 'all' && record.isBuilt)) continue;
      // What start-up is about to build is linked once, for the check and for the creation.
      node.needs = needsOf(record, this.extent === 'start-up' || undefined);
      if (node.needs.some(isExpression)) node.needs = node.needs.flatMap(withExpressions);
      if (this.extent === 'all') node.needs = [...node.needs, ...autowiredNeeds(node)];
      for (let each = 0; each < node.needs.length; each++) addEdges(node, node.needs[each]!, this.extent);
      for (let each = 0; each < node.edges.length; each++) {
        const { to, deferred } = node.edges[each]!;
        // A scope may hold its bean already, and then nothing is made.
        if (!isStartUp || (deferred === undefined && !(to.isListed && to.hasCustomScope))) records.push(to);
      }
    }
  }
}

function addEdges(from: BeanNode, need: Need, extent: Extent): void {
  const [stage, point] = [need.stage!, need.point!];
  if (need.kind === 'inner') from.edges.push({ from, to: need.target, need, stage, point, deferred: undefined });
  if (need.kind !== 'beans' || (need.options.provider && extent !== 'all')) return;
  const { options, targets } = need;
  for (let at = 0; at < targets.length; at++) {
    const { record: to, part } = targets[at]!;
    const isProxied = part === 'bean' && to.isListed && to.isBehindProxy;
    const deferred = options.provider ? 'provider' : options.lazy ? 'lazy' : isProxied ? 'scopedProxy' : undefined;
    from.edges.push({ from, to, need, stage, point, deferred });
  }
}

function isExpression(need: Need): need is Need & { kind: 'text' } {
  return need.kind === 'text' && hasExpression(need.text);
}

/** The beans that a string names, with the properties as they are now. */
function withExpressions(need: Need): Need[] {
  if (!isExpression(need)) return [need];
  const { texts } = need.registry.extensions;
  try {
    return (texts.split(textOf(need.text)) ?? []).flatMap((part) => {
      const expression =
        typeof part === 'string' || texts.expressionResolver ? {} : readExpression(need.registry, part);
      return 'bean' in expression ? [new Dependency(need, expression.bean as string, NO_OPTIONS)] : [];
    });
  } catch (error) {
    return [{ ...need, kind: 'problem', cause: () => error }];
  }
}

/** These modes go by the properties of an instance, so their choices are known only once they have been made. */
function autowiredNeeds({ record: holder, needs }: BeanNode): Need[] {
  const { registry, merged: { autowire } = {} } = holder;
  if (autowire !== 'byName' && autowire !== 'byType') return [];
  const known = new Set(
    needs.flatMap((need) => (need.kind === 'beans' ? need.targets.map(({ record }) => record.name) : [])),
  );
  const site = { registry, holder, stage: 'property', point: { label: `autowire ${autowire}` } } as const;
  const held = registry.singletons.graph.dependenciesOf(holder.name, Bond.member);
  return held.filter((name) => !known.has(name)).map((name) => new Dependency(site, name, NO_OPTIONS));
}
