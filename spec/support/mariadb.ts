import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, type Postgres } from './postgres.js';

const HOST = '127.0.0.1';

/** Starts a server of its own in a temporary folder, from the programs of Debian's mariadb-server. */
export async function startMariadb(): Promise<Postgres> {
  const home = mkdtempSync(join(tmpdir(), 'beanloom-mariadb-'));
  const removeHome = (): void => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  // Only root has the server on its path.
  const env = { ...process.env, LC_ALL: 'C', PATH: `${process.env.PATH}${delimiter}/usr/sbin` };
  const common = ['--no-defaults', `--datadir=${join(home, 'data')}`];
  try {
    await promisify(execFile)('mariadb-install-db', [...common, '--skip-test-db', '--force'], { env });
  } catch (cause) {
    removeHome();
    throw new Error('These specs need MariaDB: apt-get install mariadb-server.', { cause });
  }
  const connection = { host: HOST, port: await freePort(), user: 'specs', password: randomUUID(), database: 'specs' };
  const setUp = `CREATE DATABASE specs;\nGRANT ALL ON *.* TO specs@'${HOST}' IDENTIFIED BY '${connection.password}';\n`;
  writeFileSync(join(home, 'init.sql'), setUp);
  const settings = {
    user: userInfo().username,
    'bind-address': HOST,
    port: connection.port,
    socket: join(home, 'socket'),
    'init-file': join(home, 'init.sql'),
    'skip-name-resolve': 1,
    'innodb-flush-log-at-trx-commit': 0,
  };
  const args = [...common, ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)];
  const server = spawn('mariadbd', args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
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
    exited.then(() => reject(new Error(`MariaDB did not start:\n${log}`)), reject);
  });
  return {
    connection,
    async stop() {
      process.off('exit', kill);
      server.kill('SIGKILL');
      await exited;
      removeHome();
    },
  };
}
