import { setTimeout as sleep } from 'node:timers/promises';
import {
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  type Class,
  Component,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
  PostConstruct,
  type ProceedingJoinPoint,
  Service,
  token,
} from 'beanloom';
import {
  IllegalTransactionStateError,
  Transactional,
  TransactionManager,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import type pg from 'pg';
import sinon from 'sinon';
import { rejectionOf, rootCause, thrownBy } from '../support/failures.js';
import {
  closePools,
  type Database,
  NODE_POSTGRES,
  openEmbedded,
  openPooled,
  signal,
  sqlState,
  PATIENCE,
} from './databases.js';

const failure = new Error('The work failed.');

describe('@Transactional', function () {
  this.timeout(PATIENCE);
  let db: Database<pg.Pool>;
  let context: ApplicationContext;

  beforeEach(async () => {
    db = await openPooled(NODE_POSTGRES);
    context = new ApplicationContext();
  });
  afterEach(async () => {
    await context.close();
    await closePools();
  });

  async function start<T>(bean: Class<T>, ...others: Class[]): Promise<T> {
    context.registerSingleton('transactionManager', db.manager);
    context.register(bean, ...others);
    await context.refresh();
    return context.getBean(bean);
  }

  function writeThenFail(note: string): Promise<never> {
    return db.write(note).then(() => Promise.reject(failure));
  }

  it('commits a method that returns and rolls back one that throws', async () => {
    class Notes {
      @Transactional() async keep(note: string) {
        await db.write(note);
        return note.length;
      }
      @Transactional() undo = (note: string) => writeThenFail(note);
      unmarked = (note: string) => writeThenFail(note);
    }
    const notes = await start(Notes);
    expect(await notes.keep('kept')).to.equal(4);
    expect(await rejectionOf(notes.undo('undone'))).to.equal(failure);
    await rejectionOf(notes.unmarked('unmarked'));
    expect(await db.notes()).to.deep.equal(['kept', 'unmarked']);
  });

  it('rejects, and does not throw, when a marked method that is not async fails at once', async () => {
    class Notes {
      @Transactional() fail(): Promise<void> {
        throw failure;
      }
      @Transactional({ propagation: 'MANDATORY' }) join(): Promise<unknown> {
        return db.write('never');
      }
    }
    const notes = await start(Notes);
    expect(await rejectionOf(notes.fail())).to.equal(failure);
    expect(await rejectionOf(notes.join())).to.be.instanceOf(IllegalTransactionStateError);
  });

  it('shares one transaction between beans on a cycle', async () => {
    @Service()
    class Orders {
      @Autowired(() => Billing) billing!: Billing;
      @Transactional() async place() {
        await db.write('order');
        await this.billing.charge().catch(() => {});
      }
      @Transactional({ propagation: 'MANDATORY' }) async markUnpaid() {
        await writeThenFail('unpaid');
      }
    }
    @Service()
    class Billing {
      @Autowired(() => Orders) orders!: Orders;
      async charge(): Promise<void> {
        await this.orders.markUnpaid();
      }
    }
    const error = await rejectionOf((await start(Orders, Billing)).place());
    expect(error).to.be.instanceOf(UnexpectedRollbackError).with.property('cause', failure);
    expect(await db.notes()).to.deep.equal([]);
  });

  it('gives retry advice around it a fresh transaction each time, after an await too', async () => {
    @Aspect()
    class Retry {
      @Around('execution(* save(..))') async retry(call: ProceedingJoinPoint) {
        try {
          return await call.proceed();
        } catch {
          await sleep(1);
          return call.proceed();
        }
      }
    }
    const ids: string[] = [];
    class Notes {
      @Transactional() async save() {
        ids.push((await db.query('SELECT txid_current() AS id'))[0].id);
        await (ids.length === 1 ? writeThenFail('first') : db.write('second'));
      }
    }
    await (await start(Notes, Retry)).save();
    expect(new Set(ids).size).to.equal(2);
    expect(await db.notes()).to.deep.equal(['second']);
  });

  it('goes outside an aspect when its order is lower', async () => {
    const seen: Record<string, boolean> = {};
    @Aspect({ order: 5 })
    class Watch {
      @Around('execution(* *side(..))') look(call: ProceedingJoinPoint) {
        seen[call.methodName] = db.manager.isActive;
        return call.proceed();
      }
    }
    class Notes {
      @Transactional({ order: 1 }) async outside() {}
      @Transactional() async inside() {}
    }
    const notes = await start(Notes, Watch);
    await Promise.all([notes.outside(), notes.inside()]);
    expect(seen).to.deep.equal({ outside: true, inside: false });
  });

  describe('on a class', () => {
    it("covers inherited methods and subclasses, and gives way to a method's own options", async () => {
      class Base {
        async inherited() {
          await db.write('inherited');
        }
      }
      @Transactional({ readOnly: true })
      class Reader extends Base {
        @Transactional() async save() {
          await db.write('saved');
        }
      }
      class Notes extends Reader {
        async added() {
          await db.write('added');
        }
      }
      const notes = await start(Notes);
      await notes.save();
      expect(sqlState(await rejectionOf(notes.inherited()))).to.equal('25006');
      expect(sqlState(await rejectionOf(notes.added()))).to.equal('25006');
      expect(await db.notes()).to.deep.equal(['saved']);
    });

    it('leaves synchronous methods synchronous, and takes no connection for them', async () => {
      @Transactional()
      class Prices {
        double(price: number) {
          return price * 2;
        }
        fail() {
          throw failure;
        }
      }
      @Transactional()
      class Totals {
        @Autowired(Prices) prices!: Prices;
        total() {
          return this.prices.double(21);
        }
      }
      const totals = await start(Totals, Prices);
      expect(totals.total()).to.equal(42);
      expect(thrownBy(() => totals.prices.fail())).to.equal(failure);
      expect(db.driver.totalCount).to.equal(0);
    });

    for (const propagation of ['REQUIRED', 'NESTED', 'REQUIRES_NEW'] as const) {
      it(`applies ${propagation} to a method that returns a promise without being async`, async () => {
        @Transactional({ propagation })
        class Notes {
          keep(note: string) {
            return db.write(note);
          }
          undo(note: string) {
            return writeThenFail(note);
          }
        }
        const notes = await start(Notes);
        await notes.keep('alone');
        expect(await rejectionOf(notes.undo('undone alone'))).to.equal(failure);
        const [outer] = await Promise.allSettled([
          db.manager.run(() => Promise.allSettled([notes.undo('undone inside'), notes.keep('inside')])),
        ]);
        expect(outer.status).to.equal(propagation === 'REQUIRED' ? 'rejected' : 'fulfilled');
        expect(await db.notes()).to.deep.equal(propagation === 'REQUIRED' ? ['alone'] : ['alone', 'inside']);
      });
    }

    it('lets what a synchronous method scheduled run as if the method were not advised', async () => {
      const later = signal();
      @Transactional()
      class Timer {
        schedule() {
          return [later.promise.then(() => db.manager.run(() => db.write('later')))];
        }
      }
      @Transactional()
      class Starter {
        @Autowired(Timer) timer!: Timer;
        start() {
          return this.timer.schedule();
        }
      }
      const [scheduled] = (await start(Starter, Timer)).start();
      later.send();
      await scheduled;
      expect(await db.notes()).to.deep.equal(['later']);
    });

    it('keeps nothing of a joined method that starts a statement and then throws at once', async () => {
      @Transactional()
      class Notes {
        save(isHalfDone: boolean): Promise<unknown> {
          if (isHalfDone) db.write('half').catch(() => {});
          throw failure;
        }
      }
      const notes = await start(Notes);
      const swallowing = (isHalfDone: boolean) => db.manager.run(() => void thrownBy(() => notes.save(isHalfDone)));
      await swallowing(false);
      expect(await rejectionOf(swallowing(true))).to.be.instanceOf(UnexpectedRollbackError);
      expect(await db.notes()).to.deep.equal([]);
    });

    it('refuses a statement that a synchronous method starts and does not return', async () => {
      let started!: Promise<unknown>;
      @Transactional()
      class Notes {
        forget() {
          started = rejectionOf(db.write('forgotten'));
        }
      }
      const notes = await start(Notes);
      expect(thrownBy(() => notes.forget()).message).to.include('returned no promise');
      await started;
      expect(await db.notes()).to.deep.equal([]);
    });
  });

  describe('finding the manager', () => {
    async function startUpFailure(): Promise<any> {
      return rootCause(await rejectionOf(context.refresh()));
    }

    for (const options of [{}, { lazy: true }, { scope: 'prototype' }]) {
      it(`fails start-up when there is none, for a bean with ${JSON.stringify(options)}`, async () => {
        @Component(options)
        class Notes {
          @Transactional() async save() {}
        }
        context.register(Notes);
        const error = await startUpFailure();
        expect(error).to.be.instanceOf(NoSuchBeanDefinitionError);
        expect(error.message).to.include('Notes.save needs a TransactionManager').and.include('registerSingleton');
      });
    }

    class Plain {
      @Transactional() async isManaged() {
        return db.manager.isActive;
      }
    }

    it('fails start-up when several tie', async () => {
      context.registerSingleton('orders', db.manager);
      context.registerSingleton('reports', (await openEmbedded()).manager);
      context.register(Plain);
      expect(await startUpFailure())
        .to.be.instanceOf(NoUniqueBeanDefinitionError)
        .with.deep.property('candidates', ['orders', 'reports']);
    });

    it('fails start-up on a misspelt name, and on the name of another kind of bean', async () => {
      class Notes {
        @Transactional({ manager: 'order' }) async save() {}
      }
      context.registerSingleton('orders', db.manager);
      context.registerSingleton('order', new Date());
      context.register(Notes);
      expect((await startUpFailure()).message)
        .to.include('named "order"')
        .and.include('Did you mean "orders"?');
    });

    it('prefers the primary one to the one named transactionManager', async () => {
      context.registerSingleton('transactionManager', (await openEmbedded()).manager);
      context.registerBeanDefinition('orders', { factory: () => db.manager, type: TransactionManager, primary: true });
      context.register(Plain);
      await context.refresh();
      expect(await context.getBean(Plain).isManaged()).to.equal(true);
    });

    it('waits for one that an async factory is still making when an init method needs it', async () => {
      const seen = sinon.spy();
      class Seeder {
        @Autowired(Plain) plain!: Plain;
        @PostConstruct() async seed() {
          seen(await this.plain.isManaged());
        }
      }
      context.register(Seeder, Plain);
      context.registerBeanDefinition('transactionManager', { factory: () => sleep(5, db.manager) });
      await context.refresh();
      expect(seen.args).to.deep.equal([[true]]);
    });

    it('uses that of a parent context', async () => {
      await start(class Other {});
      const child = new ApplicationContext({ parent: context });
      child.register(Plain);
      await child.refresh();
      expect(await child.getBean(Plain).isManaged()).to.equal(true);
      await child.close();
    });

    it('keeps the transactions of several managers apart, chosen by name or by token', async () => {
      const reports = await openEmbedded();
      const Reports = token<TransactionManager>('Reports');
      class Ledger {
        @Transactional({ manager: Reports }) async record() {
          await Promise.all([reports.write('report'), db.write('joins the caller')]);
        }
        @Transactional({ manager: 'reports' }) async fail() {
          await reports.write('undone').then(() => Promise.reject(failure));
        }
      }
      class Orders {
        @Autowired(Ledger) ledger!: Ledger;
        @Transactional() async place() {
          await this.ledger.record();
          await this.ledger.fail();
        }
      }
      context.registerSingleton('reports', reports.manager, { provides: [Reports] });
      expect(await rejectionOf((await start(Orders, Ledger)).place())).to.equal(failure);
      expect([await db.notes(), await reports.notes()]).to.deep.equal([[], ['report']]);
    });
  });
});
