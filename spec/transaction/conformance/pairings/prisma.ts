import { PrismaMariaDb } from '@prisma/adapter-mariadb';
import { PrismaPg } from '@prisma/adapter-pg';
import { prismaAdapter, TransactionManager } from 'beanloom/transaction';
import { createPool } from 'mariadb';
import pg from 'pg';
import { PrismaClient as ForMysql } from '../../fixtures/prisma-mysql.js';
import { PrismaClient as ForPostgres } from '../../fixtures/prisma-postgresql.js';
import { MARIADB, MYSQL, POSTGRES } from '../engines.js';
import type { Address, Pairing, Subject } from '../pairing.js';
import { QUIET } from '../pools.js';

function over(prisma: any, busy: () => number): Subject {
  const manager = new TransactionManager<any>(prismaAdapter(prisma), QUIET);
  const db = manager.ambient;
  const notes = db.note;
  return {
    manager,
    query: (sql) => db.$queryRawUnsafe(sql),
    add: (id) => notes.create({ data: { id } }),
    transaction: (work) => db.$transaction((own: any) => work((id) => own.note.create({ data: { id } }))),
    busy,
    close: () => prisma.$disconnect(),
  };
}

const OWNS_POOL = { disposeExternalPool: true };
// Prisma has no streams, and no way to close one connection.
const PRISMA = { library: 'Prisma 7', lacks: ['streams', 'silent server'] } as const;

export default [
  {
    ...PRISMA,
    engine: POSTGRES,
    async open(address, max) {
      const pool = new pg.Pool({ ...address, max });
      return over(new ForPostgres({ adapter: new PrismaPg(pool, OWNS_POOL) }), () => pool.totalCount - pool.idleCount);
    },
  },
  ...[MARIADB, MYSQL].map((engine) => ({
    ...PRISMA,
    engine,
    async open(address: Address, connectionLimit: number) {
      // By default, this pool lets a caller queue for only ten seconds.
      const pool = createPool({ ...address, connectionLimit, acquireTimeout: 300_000 });
      const adapter = new PrismaMariaDb(pool, { ...OWNS_POOL, useTextProtocol: engine === MYSQL });
      return over(new ForMysql({ adapter }), () => pool.activeConnections());
    },
  })),
] satisfies Pairing[];
