import { DefaultListableBeanFactory, isAopProxy } from 'beanloom';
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

const RUNS = { seed: 20261220, numRuns: Number(process.env.RUNS ?? 400) };
const anyGraph = graphs({ argument: 5, property: 10, dependsOn: 1, lookup: 2 });
const callers = fc.array(fc.record({ pick: fc.nat(), wait: fc.nat(4), sync: fc.boolean() }), {
  minLength: 1,
  maxLength: 5,
});

const canBuild = (graph, name) => ![name, ...reachable(graph, name)].some((each) => isOnImpossibleLoop(graph, each));

/** Has each caller ask for a bean in its own time, and checks that whoever gets one gets it with all that it needs ready. */
function askAll(factory, graph, requests) {
  const ask = async ({ pick, wait, sync }) => {
    const { name } = graph[pick % graph.length];
    await turns(wait);
    try {
      const bean = sync ? factory.getBean(name) : await factory.getBeanAsync(name);
      const needed = new Set([bean]);
      for (const each of needed) for (const [, held] of each.held) needed.add(held);
      return { name, bean, allReady: [...needed].every(({ inits }) => inits === 1) };
    } catch (error: any) {
      return error.code === 'BEAN_NOT_READY' ? ask({ pick, wait: 0, sync: false }) : { name, error };
    }
  };
  return withoutHanging(Promise.all(requests.map(ask)));
}

function expectConsistent(factory, graph, log) {
  for (const { name, edges, advised } of graph) {
    const bean = factory.getBean(name);
    expect(isAopProxy(bean)).to.equal(advised);
    expect(bean.inits).to.equal(1);
    expect(bean.held).to.have.length(edges.filter(({ kind }) => kind !== 'dependsOn').length);
    for (const [to, held] of bean.held)
      expect(held === factory.getBean(to), `${name} holds the real ${to}`).to.equal(true);
    for (const to of bean.unready)
      expect(to === name || reachable(graph, to).has(name), `${to} was ready`).to.equal(true);
    log.advised.length = 0;
    expect(bean.ping()).to.equal(name);
    expect(log.advised).to.eql(advised ? [name] : []);
  }
}

function expectTrueLoop(graph, error) {
  const names = /: (b\d(?: -> b\d)+)\./.exec(error.problem)![1].split(' -> ');
  const kinds = names.slice(1).map((to, at) =>
    graph
      .find(({ name }) => name === names[at])
      .edges.filter((edge) => edge.to === to)
      .map(({ kind }) => kind),
  );
  expect(names[0]).to.equal(names.at(-1));
  expect(new Set(names).size).to.equal(names.length - 1);
  for (const each of kinds) expect(each, error.message).not.to.eql([]);
  const isImpossible = kinds.every((each) => each.includes('argument')) || kinds.flat().includes('dependsOn');
  expect(isImpossible, error.message).to.equal(true);
}

describe('a random graph', () => {
  it('is built whole and once if it can be, and is otherwise refused with its true loop', async () => {
    const seen = { built: 0, cyclic: 0, refused: 0 };
    await fc.assert(
      fc.asyncProperty(anyGraph, callers, async (graph, requests) => {
        const factory = new DefaultListableBeanFactory();
        const log = install(factory, graph);
        for (const { name, bean, allReady, error } of await askAll(factory, graph, requests)) {
          expect(error === undefined, error?.stack ?? `${name} was built`).to.equal(canBuild(graph, name));
          if (error !== undefined) expectTrueLoop(graph, error);
          else expect([allReady, bean === factory.getBean(name)]).to.eql([true, true]);
        }
        if (!graph.every(({ name }) => canBuild(graph, name))) return void seen.refused++;
        await withoutHanging(factory.preInstantiateSingletons());
        expectConsistent(factory, graph, log);
        expect(log.instances).to.have.length(graph.length);
        seen[graph.some(({ name }) => reachable(graph, name).has(name)) ? 'cyclic' : 'built']++;
      }),
      RUNS,
    );
    for (const count of Object.values(seen)) expect(count).to.be.above(10);
  });

  it('keeps nothing of a failure, and is built whole on a retry', async () => {
    const buildable = anyGraph.filter((graph) => graph.every(({ name }) => canBuild(graph, name)));
    const step = fc.constantFrom(...STEPS.filter((each) => each !== 'destroy'));
    await fc.assert(
      fc.asyncProperty(buildable, callers, fc.nat(), step, async (graph, requests, victim, step) => {
        const factory = new DefaultListableBeanFactory();
        const log = install(factory, graph, { name: graph[victim % graph.length].name, step });
        const everyBean = graph.map((_, pick) => ({ pick, wait: 5, sync: false }));
        const outcomes = await askAll(factory, graph, [...requests, ...everyBean]);
        expect(log.faulted).to.equal(true);
        await turns(60);
        await withoutHanging(factory.preInstantiateSingletons());

        expectConsistent(factory, graph, log);
        for (const { name, bean, allReady, error } of outcomes) {
          if (error !== undefined) expect(error.cause?.message, error.stack).to.equal('injected fault');
          else expect([allReady, bean === factory.getBean(name)]).to.eql([true, true]);
        }
        const alive = graph.map(({ name }) => rawOf(factory.getBean(name)));
        const discarded = log.instances.filter((each) => each.inits > 0 && !alive.includes(each));
        expect(log.destroyed).to.have.members(discarded);
      }),
      RUNS,
    );
  });
});
