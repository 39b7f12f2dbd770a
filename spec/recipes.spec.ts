import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Component, PreDestroy } from 'beanloom';
import { noopAdapter, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { bulkhead } from 'cockatiel';
import { gate, recordingLogger, started, turn } from './context/support.js';
import { blocksOf } from './support/manual.js';
import { root } from './support/package.js';

@Component({ scope: 'request', scopedProxy: true })
class Visit {
  user = 'nobody';
}

describe('the recipes of the manual', () => {
  let folder: string;
  let count = 0;

  before(() => {
    folder = mkdtempSync(join(tmpdir(), 'beanloom-recipes-'));
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  });

  after(() => rmSync(folder, { recursive: true, force: true }));

  /** A file of the manual as a module, and if asked, without the call that guards its async context. */
  function recipe(name: string, guard?: [code: string, replacement: string]): Promise<any> {
    const { code } = blocksOf(join(root, 'docs/recipes.md')).find(({ file }) => file === name)!;
    const path = join(folder, `${count++}.mts`);
    writeFileSync(path, guard === undefined ? code : code.replace(...guard));
    return import(pathToFileURL(path).href);
  }

  /** Whose request each of three overlapping calls sees, under an annotation that makes two of them wait. */
  async function usersSeenUnder(decorator) {
    class Gateway {
      @decorator async call() {
        await turn();
        return context.getBean(Visit).user;
      }
    }
    await using context = await started([Visit, Gateway]);
    const done = gate();
    const calls: Promise<string>[] = [];
    const requests = ['ada', 'bob', 'cy'].map((user) =>
      context.runInRequestScope(() => {
        context.getBean(Visit).user = user;
        calls.push(context.getBean(Gateway).call());
        return done.opened;
      }),
    );
    const users = await Promise.all(calls).finally(done.open);
    await Promise.all(requests);
    return users;
  }

  it('runs a call that waited in a bulkhead in its own request', async () => {
    const { Guarded } = await recipe('guarded.ts');
    expect(await usersSeenUnder(Guarded({ policy: bulkhead(1, 5) }))).to.eql(['ada', 'bob', 'cy']);
  });

  it("would run it in the first caller's request without the binding", async () => {
    const { Guarded } = await recipe('guarded.ts', ['AsyncLocalStorage.bind', '']);
    expect(await usersSeenUnder(Guarded({ policy: bulkhead(1, 5) }))).to.eql(['ada', 'ada', 'ada']);
  });

  it('runs a call that waited for a rate limit in its own request', async () => {
    const { RateLimited } = await recipe('rate-limited.ts');
    expect(await usersSeenUnder(RateLimited({ calls: 1, perMs: 5, queue: 5 }))).to.eql(['ada', 'bob', 'cy']);
  });

  describe('for schedules', () => {
    async function doesJobJoinItsCreator({ Scheduler }): Promise<boolean> {
      await using context = await started([Scheduler]);
      const manager = new TransactionManager(noopAdapter());
      return await manager.run(
        () => new Promise((seen) => context.getBean<any>(Scheduler).add('* * * * * *', () => seen(manager.isActive))),
      );
    }

    it('keeps a job out of the transaction in which it was added', async () => {
      expect(await doesJobJoinItsCreator(await recipe('scheduler.ts'))).to.equal(false);
    });

    it('would run it in that transaction without the clean context', async () => {
      const module = await recipe('scheduler.ts', ['AsyncLocalStorage.snapshot()', '(work) => work()']);
      expect(await doesJobJoinItsCreator(module)).to.equal(true);
    });

    it('lets a run end before the beans are destroyed, and logs its failure', async () => {
      const { Scheduler } = await recipe('scheduler.ts');
      const [began, resume] = [gate(), gate()];
      const logger = recordingLogger();
      class Database {
        @PreDestroy() disconnect() {
          logger.error('disconnected');
        }
      }
      const context = await started([Scheduler, Database], { logger });
      context.getBean<any>(Scheduler).add('* * * * * *', async () => {
        began.open();
        await resume.opened;
        throw new Error('late');
      });
      await began.opened;
      const closed = context.close();
      await turn();
      resume.open();
      await closed;
      expect(logger.errors).to.eql(['Error: late', 'disconnected']);
    });
  });
});
