import {
  ApplicationContext,
  Component,
  ContextClosedEvent,
  EventListener,
  OnStart,
  OnStop,
  PostConstruct,
  PreDestroy,
} from 'beanloom';
import { noopAdapter, TransactionalEventListener, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { gate, recordingLogger, started, turn } from './support.js';

class Placed {}

describe('close()', () => {
  let log: string[];
  let logger: ReturnType<typeof recordingLogger>;
  beforeEach(() => ([log, logger] = [[], recordingLogger()]));

  describe('with listeners that wait for a transaction', () => {
    const manager = new TransactionManager(noopAdapter());
    let onEvent: () => unknown;
    class Mailer {
      @TransactionalEventListener(Placed) async confirm() {
        await onEvent();
        log.push('confirmed');
      }
      @TransactionalEventListener(Placed) async invoice() {
        await turn();
        log.push('invoiced');
      }
      @PreDestroy() end() {
        log.push('destroyed');
      }
    }

    for (const [outcome, heard] of [
      ['commits', ['confirmed', 'invoiced']],
      ['rolls back', []],
    ] as const) {
      it(`waits until it ${outcome}, and for each of them`, async () => {
        onEvent = turn;
        const context = await started([Mailer], { logger });
        const published = gate();
        const job = manager.run(async () => {
          await context.publishEvent(new Placed());
          published.open();
          await turn();
          if (outcome === 'rolls back') throw new Error('Refused.');
        });
        await Promise.allSettled([job, published.opened.then(() => context.close())]);
        expect([log, logger.errors]).to.eql([[...heard, 'destroyed'], []]);
      });
    }

    it('waits for those of an event that other work publishes while it waits', async () => {
      const gates = [gate(), gate()];
      const waiting = [...gates];
      onEvent = () => waiting.shift()!.opened;
      const context = await started([Mailer], { logger });
      const place = () => manager.run(() => context.publishEvent(new Placed()));
      const first = place();
      await turn();
      const closing = context.close();
      await turn();
      const second = place();
      await turn();
      gates[0].open();
      await first;
      await turn();
      gates[1].open();
      await Promise.all([second, closing]);
      expect(log).to.eql(['confirmed', 'invoiced', 'confirmed', 'invoiced', 'destroyed']);
    });

    it('does not wait for the one that calls it', async () => {
      const context = await started([Mailer], { logger, stopTimeout: 200 });
      onEvent = () => context.close();
      await manager.run(() => context.publishEvent(new Placed()));
      expect([log.includes('confirmed'), logger.errors]).to.eql([true, []]);
    });
  });

  it('waits for the start of a lazy bean that has nothing to stop, unless that start calls it', async () => {
    for (const isInside of [false, true]) {
      @Component({ lazy: true })
      class Poller {
        @OnStart() async start() {
          await turn();
          if (isInside) await context.close();
          log.push('started');
        }
        @PreDestroy() end() {
          log.push('destroyed');
        }
      }
      const context = await started([Poller], { logger, stopTimeout: 200 });
      context.getBean(Poller);
      await (isInside ? context.getBeanAsync(Poller) : context.close());
    }
    expect([log, logger.errors]).to.eql([['started', 'destroyed', 'destroyed', 'started'], []]);
  });

  it('delivers what a stop has published before it stops the next bean', async () => {
    class Mailer {
      @EventListener(Placed) async send() {
        await turn();
        log.push('sent');
      }
      @OnStop() stop() {
        log.push('stopped');
      }
    }
    @Component({ inject: [Mailer] })
    class Server {
      constructor(readonly mailer: Mailer) {}
      @OnStop() stop() {
        void context.publishEvent(new Placed());
      }
    }
    const context = await started([Mailer, Server]);
    await context.close();
    expect(log).to.eql(['sent', 'stopped']);
  });

  for (const [what, decorator] of [
    ['a listener of ContextClosedEvent', EventListener(ContextClosedEvent)],
    ['a bean to be made or started', PostConstruct()],
    ['a destroy callback', PreDestroy()],
  ] as const) {
    it(`says that it is still waiting for ${what}`, async () => {
      const [warned, begun] = [gate(), gate()];
      class Stuck {
        @(decorator as any) async wait() {
          begun.open();
          await warned.opened;
        }
      }
      const warn = (line: string) => (log.push(line), warned.open());
      const context = new ApplicationContext({ logger: { ...logger, warn }, stopTimeout: 5 }).register(Stuck);
      await Promise.race([context.refresh().catch(() => undefined), begun.opened]);
      await context.close();
      expect(log.join()).to.include(`close() is still waiting for ${what}`);
    });
  }
});

describe('an event that outlives its request', () => {
  it('is reported if a listener of that request has missed it', async () => {
    class Mailer {
      @EventListener(Placed) send() {
        return turn();
      }
    }
    @Component({ scope: 'request' })
    class Audit {
      @EventListener(Placed) note() {}
    }
    const logger = recordingLogger();
    const context = await started([Mailer, Audit], { logger });
    await context.publishEvent(new Placed());
    await context.runInRequestScope(() => context.publishEvent(new Placed()));
    expect(logger.warnings).to.eql([]);
    await context.runInRequestScope(() => void context.publishEvent(new Placed()));
    await context.close();
    expect(logger.warnings.join()).to.include('not delivered to the bean "audit": its request had ended');
  });
});
