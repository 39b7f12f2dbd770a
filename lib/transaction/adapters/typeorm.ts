import { isMysqlPool } from './mysql2-connection.js';
import { isPgPool, type PgPool } from './pg-client.js';
import { withOverrides } from './stand-in.js';

// TypeORM turns these on. Without the first, an object from a request could become SQL.
const MYSQL_OPTIONS = ['stringifyObjects', 'supportBigNumbers', 'bigNumberStrings'];

/**
 * TypeORM makes its own pool from the `driver` option. This is a driver whose pool is the ambient one: `new
 * DataSource({ type: 'postgres', driver: typeormDriver(manager.ambient) })`. `destroy()` leaves the pool open. A
 * pessimistic lock lasts as long as the manager's transaction.
 */
export function typeormDriver(ambient: PgPool | { getConnection: unknown }): object {
  const end = (done: () => void): void => done();
  if (isPgPool(ambient)) {
    return {
      Pool: function Pool() {
        return withOverrides(ambient, { end });
      },
    };
  }
  const pool: unknown = (ambient as { pool?: unknown } | undefined)?.pool ?? ambient;
  if (!isMysqlPool(pool)) {
    throw new TypeError(
      'typeormDriver needs the ambient pool of pgAdapter or mysql2Adapter: write typeormDriver(manager.ambient).',
    );
  }
  return {
    createPool(options: Record<string, unknown>) {
      const missing = MYSQL_OPTIONS.filter((key) => options[key] === true && !pool.config.connectionConfig[key]);
      if (missing.length === 0) return withOverrides(pool, { end });
      const wanted = missing.map((key) => `${key}: true`).join(', ');
      throw new TypeError(`TypeORM relies on options that this pool does not have. Give createPool() ${wanted}.`);
    },
  };
}
