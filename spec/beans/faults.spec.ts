import { ApplicationContext, DefaultListableBeanFactory } from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  graphs,
  install,
  isOnImpossibleLoop,
  rawOf,
  reachable,
  STEPS,
  turns,
  withoutHanging,
} from './random-graphs.js';

const silent = { info() {}, warn() {}, error() {} };

describe('a context with a fault at any step, closed at any moment', () => {
  it('destroys what it initialised exactly once, dependents first, and leaves nothing running', async () => {
    const unhandled: unknown[] = [];
    const note = (error) => unhandled.push(error);
    const handles = () => process.getActiveResourcesInfo().filter((kind) => kind !== 'Immediate').length;
    await turns(1);
    const handlesBefore = handles();
    const seen = { started: 0, failed: 0, destroyed: 0 };
    process.on('unhandledRejection', note);
    const scenario = fc.record({
      graph: graphs({ argument: 3, property: 10, dependsOn: 1, lookup: 2 }),
      victim: fc.nat(11),
      step: fc.constantFrom(...STEPS),
      closeAt: fc.array(fc.nat(14), { minLength: 1, maxLength: 2 }),
    });

    await fc
      .assert(
        fc.asyncProperty(scenario, async ({ graph, victim, step, closeAt }) => {
          const context = new ApplicationContext({ logger: silent });
          const log = install(context, graph, { name: `b${victim}`, step });
          const refresh = context.refresh();
          const closings = closeAt.map((wait) => turns(wait).then(() => context.close()));
          const [refreshed] = await withoutHanging(Promise.allSettled([refresh, ...closings]));
          seen[refreshed.status === 'fulfilled' ? 'started' : 'failed']++;
          seen.destroyed += log.destroyed.length;

          const snapshot = () => [
            log.instances.length,
            log.destroyed.length,
            ...log.instances.map(({ inits }) => inits),
          ];
          const atClose = snapshot();
          await turns(8);
          expect(snapshot()).to.eql(atClose);
          expect(context.isActive).to.equal(false);
          expect(log.destroyed).to.have.members(log.instances.filter(({ inits }) => inits > 0));
          for (const bean of log.destroyed) {
            for (const [name, held] of bean.held) {
              if (name === bean.id || reachable(graph, name).has(bean.id)) continue;
              expect(log.destroyed.indexOf(bean), `${bean.id} before ${name}`).to.be.below(
                log.destroyed.indexOf(rawOf(held)),
              );
            }
          }
        }),
        { seed: 20261220, numRuns: Number(process.env.RUNS ?? 500) },
      )
      .finally(() => process.off('unhandledRejection', note));

    expect(unhandled).to.eql([]);
    expect(handles()).to.be.at.most(handlesBefore);
    for (const count of Object.values(seen)) expect(count).to.be.above(20);
  });
});

describe('the order of destruction on a random graph', () => {
  const REAL = ['argument', 'property', 'dependsOn', 'lookup'];
  const KINDS = { argument: 3, property: 5, dependsOn: 1, lookup: 3, lazy: 3, provider: 3 };
  const RUNS = { seed: 20261220, numRuns: Number(process.env.RUNS ?? 400) };

  it('follows every real edge, keeps a cycle together, and honours each deferred edge that is on no loop', async () => {
    const seen = { real: 0, cycles: 0, deferred: 0, overruled: 0 };
    const property = fc.asyncProperty(graphs(KINDS), fc.boolean(), async (graph, useDeferred) => {
      const context = new ApplicationContext({ logger: silent });
      const log = install(context, graph);
      if (
        await context.refresh().then(
          () => false,
          () => true,
        )
      )
        return;
      for (const { lazies, providers } of useDeferred ? log.instances : []) {
        for (const bean of [...lazies, ...providers.map((each) => each.get())]) bean.ping();
      }
      await context.close();
      const order = log.destroyed.map(({ id }) => id);
      const needs = (from, to) => reachable(graph, from, REAL).has(to);
      for (const { name, edges } of graph) {
        const cycle = order.filter((other) => needs(name, other) && needs(other, name));
        if (cycle.length > 1) seen.cycles++;
        expect(order.join()).to.contain(cycle.join());
        for (const { kind, to } of edges) {
          const isReal = REAL.includes(kind);
          if (!isReal && needs(to, name)) seen.overruled++;
          if (to === name || (isReal ? needs(to, name) : reachable(graph, to).has(name))) continue;
          seen[isReal ? 'real' : 'deferred']++;
          expect(order.indexOf(name), `${name} before ${to}`).to.be.below(order.indexOf(to));
        }
      }
    });
    await fc.assert(property, RUNS);
    for (const count of Object.values(seen)) expect(count).to.be.above(20);
  });

  it('never has two instances of a singleton open, however soon a failure is retried', async () => {
    let retried = 0;
    const scenario = [
      graphs(KINDS),
      fc.nat(7),
      fc.constantFrom('init', 'after'),
      fc.array(fc.nat(12), { minLength: 3, maxLength: 5 }),
    ] as const;
    const property = fc.asyncProperty(...scenario, async (graph, victim, step, waits) => {
      if (graph.some(({ name }) => isOnImpossibleLoop(graph, name))) return;
      const factory = new DefaultListableBeanFactory({ logger: silent });
      const log = install(factory, graph, { name: `b${victim % graph.length}`, step });
      const ask = (wait, at) => turns(wait).then(() => factory.getBeanAsync(graph[at % graph.length].name));
      await withoutHanging(Promise.allSettled(waits.map(ask)));
      await withoutHanging(factory.destroySingletons());
      if (log.instances.length > new Set(log.instances.map(({ id }) => id)).size) retried++;
      expect(log.mostOpen).to.be.at.most(1);
      expect(log.destroyed).to.have.members(log.instances.filter(({ inits }) => inits > 0));
    });
    await fc.assert(property, RUNS);
    expect(retried).to.be.above(20);
  });
});
