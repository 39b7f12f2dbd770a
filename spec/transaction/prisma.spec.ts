import { setTimeout as sleep } from 'node:timers/promises';
import { PrismaPg } from '@prisma/adapter-pg';
import {
  IllegalTransactionStateError,
  prismaAdapter,
  TransactionEndedError,
  TransactionManager,
  UnexpectedRollbackError,
} from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf, thrownBy } from '../support/failures.js';
import { closePools, NODE_POSTGRES, observe, openPooled, PATIENCE, signal } from './databases.js';
import { Prisma, PrismaClient } from './fixtures/prisma-postgresql.js';

const SCHEMA = `
  DROP TABLE IF EXISTS books, authors;
  CREATE TABLE authors (id serial PRIMARY KEY, name text NOT NULL UNIQUE);
  CREATE TABLE books (id serial PRIMARY KEY, title text NOT NULL UNIQUE, author_id int NOT NULL REFERENCES authors)`;

const FAILURE = new Error('Refused.');
const fail = (): never => {
  throw FAILURE;
};

describe('prismaAdapter', function () {
  this.timeout(PATIENCE);
  let prisma: any;
  let manager: TransactionManager<any>;
  let db: any;
  /** A model, kept from start-up. */
  let authors: any;

  const add = (name: string) => authors.create({ data: { name } });
  const committed = async () => (await observe('SELECT name FROM authors ORDER BY id')).map((row) => row.name);
  const undone = async (work: () => unknown) =>
    expect(await rejectionOf(manager.run(async () => (await work(), fail())))).to.equal(FAILURE);

  function manage(client: any): void {
    manager = new TransactionManager(prismaAdapter(client));
    db = manager.ambient;
    authors = db.author;
  }

  beforeEach(async () => {
    const { driver } = await openPooled(NODE_POSTGRES, { max: 4 });
    await observe(SCHEMA);
    // Limits that any test would run into, if they applied.
    prisma = new PrismaClient({ adapter: new PrismaPg(driver), transactionOptions: { maxWait: 2000, timeout: 250 } });
    manage(prisma);
  });

  afterEach(async () => {
    await prisma.$disconnect();
    await closePools();
  });

  it("sends a kept model's queries to the caller's transaction, or to none", async () => {
    await add('outside');
    await undone(() => authors.create({ data: { name: 'undone', books: { create: { title: 'Lost' } } } }));
    await manager.run(async () => {
      await add('inside');
      await manager.client.author.create({ data: { name: 'by client' } });
      expect(await authors.count()).to.equal(3);
      expect(await committed()).to.deep.equal(['outside']);
    });
    expect(await committed()).to.deep.equal(['outside', 'inside', 'by client']);
    expect(await db.book.count()).to.equal(0);
  });

  it('keeps apart the findUnique calls that transactions make in one tick', async () => {
    const names = ['a', 'b', 'c'];
    const go = signal();
    let ready = 0;
    const look = () => Promise.all(names.map((name) => authors.findUnique({ where: { name } })));
    const done = signal();
    const write = (name: string) =>
      manager.run(async () => {
        await add(name);
        if (++ready === names.length) go.send();
        await go.promise;
        const found = await look();
        if (--ready === 0) done.send();
        await done.promise;
        return found.filter(Boolean).map((author) => author.name);
      });
    expect(await Promise.all(names.map(write))).to.deep.equal([['a'], ['b'], ['c']]);
  });

  it('follows relations, takes raw SQL in each form, and leaves what is no query alone', async () => {
    await undone(async () => {
      await authors.create({ data: { name: 'Ada', books: { create: { title: 'Notes' } } } });
      const books = await db.book
        .findFirst()
        .author()
        .books({ select: { title: true } });
      expect(books).to.deep.equal([{ title: 'Notes' }]);
      await db.$executeRaw`INSERT INTO authors (name) VALUES (${'commit'})`;
      await db.$executeRawUnsafe('INSERT INTO authors (name) VALUES ($1)', 'unsafe');
      expect(await db.$queryRaw(Prisma.sql`SELECT count(*)::int FROM authors`)).to.deep.equal([{ count: 3 }]);
      expect(await db.book.count({ where: { id: { equals: db.book.fields.authorId } } })).to.equal(1);
    });
    expect(await committed()).to.deep.equal([]);
    expect(db.author).to.equal(authors);
  });

  it('runs a query once, when it is awaited', async () => {
    await manager.run(async () => {
      add('never awaited');
      const query = add('a');
      expect(await query).to.equal(await query.finally(() => {}));
    });
    expect(await committed()).to.deep.equal(['a']);
  });

  it('lets no query slip out by being made and awaited in different places', async () => {
    const early = add('made before');
    await undone(() => early);
    const { late } = await manager.run(() => ({ late: add('awaited after') }));
    expect(await rejectionOf(late)).to.be.instanceOf(TransactionEndedError);
    expect(await committed()).to.deep.equal([]);
  });

  it("is not bound by Prisma's time limits", async () => {
    await manager.run(() => sleep(300).then(() => add('slow')));
    expect(await committed()).to.deep.equal(['slow']);
  });

  it("passes on Prisma's errors, and commits after one that the database never saw", async () => {
    await manager.run(async () => {
      await add('a');
      const error = await rejectionOf(authors.findUniqueOrThrow({ where: { name: 'nobody' } }));
      expect(error).to.be.instanceOf(Prisma.PrismaClientKnownRequestError);
    });
    const swallowed = await rejectionOf(manager.run(() => add('b').then(() => rejectionOf(add('a')))));
    expect(swallowed).to.be.instanceOf(UnexpectedRollbackError);
    expect(swallowed.cause.code).to.equal('P2002');
    expect(await committed()).to.deep.equal(['a']);
  });

  it('cancels the query of work that has failed', async () => {
    await undone(async () => {
      db.$executeRaw`SELECT pg_sleep(3600)`.catch(() => {});
      await sleep(20);
    });
    await manager.run(() => add('a'));
  });

  it('refuses SQL that would end the transaction', async () => {
    await undone(async () => {
      await add('a');
      for (const query of [db.$executeRaw`COMMIT`, db.$queryRawUnsafe('END'), db.$queryRaw(Prisma.raw('COMMIT'))]) {
        expect(await rejectionOf(query)).to.be.instanceOf(IllegalTransactionStateError);
      }
    });
    expect(await committed()).to.deep.equal([]);
  });

  describe("Prisma's own $transaction", () => {
    const tryEachForm = async (): Promise<void> => {
      const options = { timeout: PATIENCE, maxWait: PATIENCE };
      const [first, count] = await db.$transaction([add('a'), authors.count()], options);
      expect([first.name, count]).to.deep.equal(['a', 1]);
      await rejectionOf(db.$transaction([add('undone'), add('a')], options));
      await db.$transaction((tx: any) => tx.author.create({ data: { name: 'b' } }), options);
      await rejectionOf(db.$transaction((tx: any) => tx.author.create({ data: { name: 'undone' } }).then(fail)));
      expect((await authors.findMany({ orderBy: { id: 'asc' } })).map((a: any) => a.name)).to.deep.equal(['a', 'b']);
    };

    it('is its own outside a transaction', async () => {
      await tryEachForm();
      expect(await committed()).to.deep.equal(['a', 'b']);
    });

    it('is a savepoint inside one', async () => {
      await undone(tryEachForm);
      expect(await committed()).to.deep.equal([]);
    });

    it('stays inside a sandbox', async () => {
      const sandbox = await manager.sandbox();
      await tryEachForm().finally(sandbox.rollback);
      expect(await committed()).to.deep.equal([]);
    });

    it('refuses a query of the plain client, and a level that the transaction lacks', async () => {
      await manager.run(async () => {
        const foreign = db.$transaction([prisma.author.create({ data: { name: 'a' } })]);
        expect((await rejectionOf(foreign)).message).to.include('manager.ambient');
        const stricter = db.$transaction([add('b')], { isolationLevel: 'Serializable' });
        expect((await rejectionOf(stricter)).message).to.include('SERIALIZABLE');
      });
      expect(await committed()).to.deep.equal([]);
    });
  });

  describe('with extensions', () => {
    it('runs their methods and computed fields in the transaction', async () => {
      const author = {
        async addTwo(this: any, name: string) {
          await Prisma.getExtensionContext(this).create({ data: { name } });
          return await this.$parent.author.create({ data: { name: `${name} too` } });
        },
        table: () => 'authors',
      };
      const client = {
        total(this: any) {
          return this.author.count();
        },
      };
      const result = { author: { loud: { needs: { name: true }, compute: ({ name }: any) => name.toUpperCase() } } };
      manage(prisma.$extends({ model: { author }, client, result }));
      await undone(async () => {
        await authors.addTwo('a');
        expect([await db.total(), authors.table()]).to.deep.equal([2, 'authors']);
        expect((await authors.findFirst({ orderBy: { id: 'asc' } })).loud).to.equal('A');
      });
      expect(await committed()).to.deep.equal([]);
    });

    it('runs a query hook once, and lets it make queries of its own', async () => {
      const create = async ({ args, query }: any) => {
        const author = await query(args);
        await db.book.create({ data: { title: `Life of ${author.name}`, authorId: author.id } });
        await manager.client.book.create({ data: { title: `Letters of ${author.name}`, authorId: author.id } });
        return author;
      };
      manage(prisma.$extends({ query: { author: { create } } }));
      await undone(() => add('undone'));
      await manager.run(() => Promise.all([add('a'), manager.run({ propagation: 'NESTED' }, () => add('b'))]));
      expect(await committed()).to.have.members(['a', 'b']);
      expect(await db.book.count()).to.equal(4);
    });

    it('reports no commit when a hook has hidden an error of the database', async () => {
      manage(
        prisma.$extends({ query: { author: { create: ({ args, query }: any) => query(args).catch(() => null) } } }),
      );
      const error = await rejectionOf(manager.run(() => add('a').then(() => add('a'))));
      expect(error).to.be.instanceOf(UnexpectedRollbackError);
      expect(await committed()).to.deep.equal([]);
    });

    it('refuses to extend the ambient client, which would leave the transaction', () => {
      expect(thrownBy(() => db.$extends({})).message).to.include('prismaAdapter(prisma.$extends(');
    });
  });

  it('refuses what it cannot serve, with the remedy', async () => {
    expect(thrownBy(() => prismaAdapter(PrismaClient as any)).message).to.include('new PrismaClient');
    const forSqlite = Object.create(prisma, { _activeProvider: { value: 'sqlite' } });
    expect(thrownBy(() => prismaAdapter(forSqlite)).message).to.include('this client is for sqlite');
  });
});
