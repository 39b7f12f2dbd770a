import { typeormDriver } from 'beanloom/transaction';
import { DataSource, EntitySchema } from 'typeorm';
import { MARIADB, MYSQL, POSTGRES } from '../engines.js';
import type { Address, Pairing, Subject } from '../pairing.js';
import { onMysql, onPostgres } from '../pools.js';

const entity = (name: string): EntitySchema<{ id: number }> =>
  new EntitySchema({ name, columns: { id: { type: 'int', primary: true } } });

async function over(
  base: Pick<Subject, 'manager' | 'busy' | 'close'>,
  type: 'postgres' | 'mariadb' | 'mysql',
  { database }: Address,
): Promise<Subject> {
  const [Note, Numbers] = [entity('notes'), entity('numbers')];
  const driver = typeormDriver(base.manager.ambient);
  const source = await new DataSource({ type, driver, database, entities: [Note, Numbers] }).initialize();
  const notes = source.getRepository(Note);
  return {
    ...base,
    query: (sql) => source.query(sql),
    add: (id) => notes.insert({ id }),
    transaction: (work) => source.transaction((own) => work((id) => own.insert(Note, { id }))),
    stream: () => source.getRepository(Numbers).createQueryBuilder().select('id').orderBy('id').stream(),
    close: () => source.destroy().then(base.close),
  };
}

const OPTIONS = { stringifyObjects: true, supportBigNumbers: true, bigNumberStrings: true };

export default [
  {
    library: 'TypeORM 1.1',
    engine: POSTGRES,
    open: (address, connections) => over(onPostgres(address, connections), 'postgres', address),
  },
  {
    library: 'TypeORM 1.1',
    engine: MARIADB,
    open: (address, connections) => over(onMysql(address, connections, OPTIONS), 'mariadb', address),
  },
  {
    library: 'TypeORM 1.1',
    engine: MYSQL,
    open: (address, connections) => over(onMysql(address, connections, OPTIONS), 'mysql', address),
  },
] satisfies Pairing[];
