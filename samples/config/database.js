import { PGlite } from '@electric-sql/pglite';

/** An in-memory PostgreSQL with the library's tables. The container closes it through `Symbol.asyncDispose`. */
export async function openDatabase() {
  const db = await PGlite.create();
  await db.exec(`
    create table loans (member text not null, title text primary key);
    create table fines (member text not null, cents integer not null);
  `);
  return db;
}
