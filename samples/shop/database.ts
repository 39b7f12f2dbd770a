import { PGlite } from '@electric-sql/pglite';
import { Bean, Configuration } from 'beanloom';
import { pgliteAdapter, TransactionManager } from 'beanloom/transaction';

/** The shop's transaction manager. A class of its own makes it a key that knows the type of its client. */
export class Database extends TransactionManager<PGlite> {}

@Configuration()
export class DatabaseConfiguration {
  /** PostgreSQL, in this process. The beans that need it wait until it is ready, and the context closes it. */
  @Bean({ type: PGlite })
  async pglite(): Promise<PGlite> {
    const pglite = await PGlite.create();
    await pglite.exec(`
      CREATE TABLE wallets (customer text PRIMARY KEY, balance int NOT NULL);
      CREATE TABLE orders (id serial PRIMARY KEY, customer text, item text, price int, status text DEFAULT 'new');
      INSERT INTO wallets VALUES ('Ada', 100), ('Bob', 20);
    `);
    return pglite;
  }

  @Bean({ type: Database, inject: [PGlite] })
  database(pglite: PGlite): Database {
    return new Database(pgliteAdapter(pglite));
  }
}
