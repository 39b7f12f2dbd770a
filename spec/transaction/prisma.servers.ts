import { PrismaMariaDb } from '@prisma/adapter-mariadb';
import {
  IllegalTransactionStateError,
  prismaAdapter,
  TransactionManager,
  TransactionOutcomeUnknownError,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';
import { startMariadb, startMysql } from '../support/mysql.js';
import type { Postgres } from '../support/postgres.js';
import { PATIENCE, signal } from './databases.js';
import { PrismaClient } from './fixtures/prisma-mysql.js';

for (const [name, start] of Object.entries({ MariaDB: startMariadb, MySQL: startMysql })) {
  describe(`prismaAdapter on ${name}`, function () {
    this.timeout(PATIENCE);
    describePrisma(start, name === 'MySQL');
  });
}

function describePrisma(start: () => Promise<Postgres>, useTextProtocol: boolean): void {
  let server: Postgres;
  let prisma: any;
  let manager: TransactionManager<any>;

  const add = (id: number) => manager.ambient.note.create({ data: { id } });
  const raw = (sql: string) => manager.ambient.$executeRawUnsafe(sql);
  const notes = async () => (await prisma.note.findMany({ orderBy: { id: 'asc' } })).map(({ id }: any) => id);

  before(async () => {
    server = await start();
    prisma = new PrismaClient({ adapter: new PrismaMariaDb(server.connection, { useTextProtocol }) });
    await prisma.$executeRaw`CREATE TABLE notes (id int PRIMARY KEY)`;
  });
  beforeEach(async () => {
    manager = new TransactionManager(prismaAdapter(prisma));
    await prisma.note.deleteMany();
  });
  after(async () => {
    await prisma?.$disconnect();
    await server?.stop();
  });

  /** Two transactions each lock the other's row, swallow what follows, and write one more. */
  async function deadlock(): Promise<{ error: unknown; kept: number[]; winner: number }> {
    const locked = [signal(), signal()];
    const cross = (own: number) =>
      manager.run(async () => {
        await add(own);
        locked[own]!.send();
        await locked[1 - own]!.promise;
        await manager.ambient.note.updateMany({ where: { id: 1 - own }, data: { id: 5 } }).catch(() => {});
        await add(10 + own).catch(() => {});
      });
    const results = await Promise.allSettled([cross(0), cross(1)]);
    const winner = results.findIndex(({ status }) => status === 'fulfilled');
    return { error: (results[1 - winner] as PromiseRejectedResult).reason, kept: await notes(), winner };
  }

  it('keeps nothing of the victim of a deadlock, though its work goes on', async () => {
    const { error, kept, winner } = await deadlock();
    expect(error).to.be.instanceOf(UnexpectedRollbackError);
    expect(kept).to.deep.equal([winner, 10 + winner]);
  });

  it('reports no commit when an extension has hidden the deadlock', async () => {
    const updateMany = ({ args, query }: any) => query(args).catch(() => null);
    manager = new TransactionManager(prismaAdapter(prisma.$extends({ query: { note: { updateMany } } })));
    expect((await deadlock()).error).to.be.instanceOf(TransactionOutcomeUnknownError);
  });

  for (const ddl of ['CREATE TABLE extra (id int)', 'CREATE TABLE notes (id int)']) {
    it(`says that ${ddl} has committed, whether or not it worked, and lets nothing follow`, async () => {
      const call = manager.run(async () => {
        await add(1);
        await rejectionOf(raw(ddl));
        await rejectionOf(add(2));
        throw new Error('Undo it.');
      });
      expect(await rejectionOf(call)).to.be.instanceOf(TransactionOutcomeUnknownError);
      expect(await notes()).to.deep.equal([1]);
    });
  }

  it('lets other SQL through, failing or not, and refuses what would end the transaction', async () => {
    await manager.run(async () => {
      await add(1);
      await raw('SET @seen = 1');
      expect((await rejectionOf(raw('CALL missing()'))).message).to.include('does not exist');
      expect(await rejectionOf(raw('START TRANSACTION'))).to.be.instanceOf(IllegalTransactionStateError);
      await raw('SAVEPOINT mine');
      await add(2);
      await raw('ROLLBACK TO SAVEPOINT mine');
    });
    expect(await notes()).to.deep.equal([1]);
  });

  it('keeps the level of a read-only transaction', async () => {
    const countTwice = (isolation: 'READ_COMMITTED' | 'REPEATABLE_READ', id: number) =>
      manager.run({ readOnly: true, isolation }, async () => {
        const before = await manager.ambient.note.count();
        await prisma.note.create({ data: { id } });
        return (await manager.ambient.note.count()) - before;
      });
    expect([await countTwice('READ_COMMITTED', 1), await countTwice('REPEATABLE_READ', 2)]).to.deep.equal([1, 0]);
  });

  if (!useTextProtocol) return;

  it('says what a client that prepares its statements needs, each time, before any work runs', async () => {
    const preparing: any = new PrismaClient({ adapter: new PrismaMariaDb(server.connection) });
    const work = sinon.spy(async () => {});
    try {
      for (const client of [preparing, preparing.$extends({})]) {
        const own = new TransactionManager(prismaAdapter(client));
        for (const options of [{}, {}, { readOnly: true }]) {
          const error = await rejectionOf(own.run(options, work));
          expect(error).to.be.instanceOf(TypeError).with.property('message').that.includes('useTextProtocol: true');
        }
        expect((await rejectionOf(own.sandbox())).message).to.include('useTextProtocol: true');
      }
      expect(work.called).to.equal(false);
    } finally {
      await preparing.$disconnect();
    }
  });
}
