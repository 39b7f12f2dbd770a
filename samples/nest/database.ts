import { PGlite } from '@electric-sql/pglite';
import { Inject, Module } from '@nestjs/common';
import { pgliteAdapter, TransactionManager } from 'beanloom/transaction';

/** The transaction manager. A class of its own makes it a token that knows the type of its client. */
export class Database extends TransactionManager<PGlite> {}

/** PostgreSQL, in this process. */
async function openPGlite(): Promise<PGlite> {
  const pglite = await PGlite.create();
  await pglite.exec(`
    CREATE TABLE wallets (customer text PRIMARY KEY, balance int NOT NULL);
    CREATE TABLE orders (id serial PRIMARY KEY, customer text, price int, status text DEFAULT 'new');
    INSERT INTO wallets VALUES ('Ada', 100), ('Bob', 20);
  `);
  return pglite;
}

@Module({
  providers: [
    { provide: PGlite, useFactory: openPGlite },
    { provide: Database, useFactory: (pglite: PGlite) => new Database(pgliteAdapter(pglite)), inject: [PGlite] },
  ],
  exports: [Database],
})
export class DatabaseModule {
  constructor(@Inject(PGlite) private readonly pglite: PGlite) {}

  async onApplicationShutdown(): Promise<void> {
    await this.pglite.close();
  }
}
