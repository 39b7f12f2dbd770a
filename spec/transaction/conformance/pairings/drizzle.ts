import { drizzleAdapter, TransactionManager } from 'beanloom/transaction';
import { PGLITE, POSTGRES, withMariadbAndMysql } from '../engines.js';
import type { Pairing, Subject } from '../pairing.js';
import { onMysql, onPglite, onPostgres, QUIET } from '../pools.js';
import { ONE_CONNECTION } from './drivers.js';

function pairingsOf(version: string, name: string): Pairing[] {
  const load = (path: string): Promise<any> => import(`${name}${path}`);

  async function calls(db: any, dialect: 'pg' | 'mysql'): Promise<Omit<Subject, 'manager' | 'busy' | 'close'>> {
    const [{ sql }, core] = await Promise.all([load(''), load(`/${dialect}-core`)]);
    const table = (name: string): any => core[`${dialect}Table`](name, { id: (core.integer ?? core.int)('id') });
    const [notes, numbers] = [table('notes'), table('numbers')];
    const insert = db
      .insert(notes)
      .values({ id: sql.placeholder('id') })
      .prepare('add');
    return {
      query: (text) => db.execute(text).then((result: any) => result.rows ?? result[0]),
      add: (id) => insert.execute({ id }),
      transaction: (work) => db.transaction((own: any) => work((id) => own.insert(notes).values({ id }).execute())),
      stream: () => db.select().from(numbers).orderBy(numbers.id).iterator(),
    };
  }

  return [
    {
      library: `Drizzle ${version}`,
      engine: POSTGRES,
      lacks: ['streams'],
      async open(address, connections) {
        const base = onPostgres(address, connections);
        const { drizzle } = await load('/node-postgres');
        return { ...base, ...(await calls(drizzle({ client: base.manager.ambient }), 'pg')) };
      },
    },
    {
      library: `drizzleAdapter on ${version}`,
      engine: POSTGRES,
      lacks: ['streams'],
      async open(address, connections) {
        const base = onPostgres(address, connections);
        const { drizzle } = await load('/node-postgres');
        const manager = new TransactionManager(drizzleAdapter(drizzle({ client: base.pool })), QUIET);
        return { ...base, manager, ...(await calls(manager.ambient, 'pg')) };
      },
    },
    ...withMariadbAndMysql({
      library: `Drizzle ${version}`,
      async open(address, connections) {
        // Drizzle's iterator gives its connection back with end(), which mysql2 would warn of.
        const base = onMysql(address, connections, { gracefulEnd: true });
        const { drizzle } = await load('/mysql2');
        return { ...base, ...(await calls(drizzle({ client: base.manager.ambient }), 'mysql')) };
      },
    }),
    {
      library: `Drizzle ${version}`,
      engine: PGLITE,
      refuses: ONE_CONNECTION,
      lacks: ['streams'],
      async open() {
        const base = onPglite();
        const { drizzle } = await load('/pglite');
        return { ...base, ...(await calls(drizzle({ client: base.manager.ambient }), 'pg')) };
      },
    },
  ];
}

export default [...pairingsOf('0.45', 'drizzle-orm'), ...pairingsOf('1.0', 'drizzle-orm-1')];
