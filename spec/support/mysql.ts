import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, type Postgres } from './postgres.js';

const HOST = '127.0.0.1';
// Only root has Debian's servers on its path.
const env = { ...process.env, LC_ALL: 'C', PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
const run = (program: string, args: string[]) => promisify(execFile)(program, args, { env });

/** Starts a server of its own in a temporary folder, from the programs of Debian's mariadb-server. */
export function startMariadb(): Promise<Postgres> {
  return start('mariadbd', [], (common) =>
    run('mariadb-install-db', [...common, '--skip-test-db', '--force']).catch((cause: unknown) => {
      throw new Error('These specs need MariaDB: apt-get install mariadb-server.', { cause });
    }),
  );
}

/** The same from MySQL's mysqld: the one that MYSQLD names, or else the first on PATH. */
export async function startMysql(): Promise<Postgres> {
  const mysqld = await findMysqld();
  // The X protocol would listen on a port of its own, on every address.
  const flags = ['--mysqlx=OFF', '--skip-log-bin'];
  return start(mysqld, flags, (common) => run(mysqld, [...common, '--initialize-insecure']));
}

async function findMysqld(): Promise<string> {
  const { MYSQLD } = process.env;
  for (const mysqld of MYSQLD ? [MYSQLD] : env.PATH.split(delimiter).map((folder) => join(folder, 'mysqld'))) {
    const version = await run(mysqld, ['--version']).catch(() => undefined);
    // MariaDB installs a mysqld too.
    if (version !== undefined && !version.stdout.includes('MariaDB')) return mysqld;
  }
  throw new Error(
    `These specs need MySQL's own mysqld, and ${MYSQLD ? `${MYSQLD} is not one` : 'PATH has none'}. Run ` +
      '"micromamba create -y -p DIR -c conda-forge mysql-server=8.4", and set MYSQLD to DIR/bin/mysqld.',
  );
}

async function start(
  program: string,
  flags: string[],
  initialize: (common: string[]) => Promise<unknown>,
): Promise<Postgres> {
  const home = mkdtempSync(join(tmpdir(), 'beanloom-mysql-'));
  const removeHome = (): void => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  const common = ['--no-defaults', `--datadir=${join(home, 'data')}`];
  try {
    await initialize(common);
  } catch (error) {
    removeHome();
    throw error;
  }
  const connection = { host: HOST, port: await freePort(), user: 'specs', password: randomUUID(), database: 'specs' };
  const setUp = [
    'CREATE DATABASE specs;',
    `CREATE USER specs@'${HOST}' IDENTIFIED BY '${connection.password}';`,
    `GRANT ALL ON *.* TO specs@'${HOST}';`,
  ];
  writeFileSync(join(home, 'init.sql'), `${setUp.join('\n')}\n`);
  const settings = {
    user: userInfo().username,
    'bind-address': HOST,
    port: connection.port,
    socket: join(home, 'socket'),
    'init-file': join(home, 'init.sql'),
    'skip-name-resolve': 1,
    'innodb-flush-log-at-trx-commit': 0,
  };
  const args = [...common, ...flags, ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)];
  const server = spawn(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(server, 'exit');
  const kill = (): void => {
    server.kill('SIGKILL');
    removeHome();
  };
  process.once('exit', kill);
  await new Promise<void>((resolve, reject) => {
    let log = '';
    const listen = (chunk: Buffer): void => {
      if (!(log += chunk).includes('ready for connections')) return;
      server.stderr.off('data', listen).resume();
      resolve();
    };
    server.stderr.on('data', listen);
    exited.then(() => reject(new Error(`${program} did not start:\n${log}`)), reject);
  });
  // With no TLS, a first login to MySQL needs the server's key. The drivers ask for it only when they are told to.
  const forDrivers = { ...connection, allowPublicKeyRetrieval: true };
  return {
    connection: forDrivers,
    async stop() {
      process.off('exit', kill);
      server.kill('SIGKILL');
      await exited;
      removeHome();
    },
  };
}
