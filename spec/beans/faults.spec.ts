import { ApplicationContext } from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { graphs, install, rawOf, reachable, STEPS, turns, withoutHanging } from './random-graphs.js';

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
