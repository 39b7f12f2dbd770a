import { PGlite } from '@electric-sql/pglite';
import { Bean, Configuration } from 'beanloom';
import { pgliteAdapter, TransactionManager } from 'beanloom/transaction';
import { integer, pgTable, serial, text } from 'drizzle-orm/pg-core';
import { drizzle, PgliteDatabase } from 'drizzle-orm/pglite';

export const shows = pgTable('shows', { id: text().primaryKey(), seats: integer().notNull() });
export const bookings = pgTable('bookings', { id: serial().primaryKey(), customer: text(), seats: integer() });

@Configuration()
export class DatabaseConfiguration {
  @Bean({ type: PGlite })
  async pglite(): Promise<PGlite> {
    const pglite = await PGlite.create();
    await pglite.exec(`
      CREATE TABLE shows (id text PRIMARY KEY, seats int NOT NULL);
      CREATE TABLE bookings (id serial PRIMARY KEY, customer text, seats int);
      INSERT INTO shows VALUES ('hamlet', 10), ('carmen', 500);
    `);
    return pglite;
  }

  @Bean({ type: TransactionManager, inject: [PGlite] })
  transactionManager(pglite: PGlite): TransactionManager<PGlite> {
    return new TransactionManager(pgliteAdapter(pglite));
  }

  @Bean({ type: PgliteDatabase, inject: [TransactionManager] })
  db(manager: TransactionManager<PGlite>): PgliteDatabase {
    return drizzle({ client: manager.ambient });
  }
}
