import { execFile, spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { promisify } from 'node:util';

/** A PostgreSQL server on loopback that keeps nothing. */
export interface Postgres {
  /** For `new pg.Pool()`. */
  readonly connection: { host: string; port: number; user: string; password: string; database: string };
  stop(): Promise<void>;
}

const HOST = '127.0.0.1';
const NOBODY = 65534;
const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** Starts a server of its own in a temporary folder, in about a second. */
export async function startPostgres(): Promise<Postgres> {
  const programs = findPrograms();
  if (programs === undefined) {
    throw new Error('PostgreSQL is needed: apt-get install postgresql, or put its initdb and postgres on PATH.');
  }
  const home = mkdtempSync(join(tmpdir(), 'beanloom-postgres-'));
  const removeHome = (): void => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  try {
    // PostgreSQL refuses to run as root.
    const owner = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
    const options = { ...owner, cwd: home, env: { ...process.env, LC_ALL: 'C' } };
    const password = randomUUID();
    writeFileSync(join(home, 'password'), password);
    if (owner) for (const path of [home, join(home, 'password')]) chownSync(path, owner.uid, owner.gid);
    const flags = ['-U', 'postgres', '--pwfile=password', '--auth=password', '--encoding=UTF8', '--no-sync'];
    await promisify(execFile)(join(programs, 'initdb'), ['-D', 'data', ...flags], options);

    const port = await freePort();
    const settings = [`listen_addresses=${HOST}`, `port=${port}`, 'unix_socket_directories=', 'fsync=off'];
    const args = ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])];
    const server = spawn(join(programs, 'postgres'), args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
    const exited = once(server, 'exit');
    const kill = (): void => {
      server.kill('SIGQUIT');
      removeHome();
    };
    process.once('exit', kill);
    await new Promise<void>((resolve, reject) => {
      let log: string | undefined = '';
      server.stderr.on('data', (chunk) => {
        if (log === undefined || !(log += chunk).includes('ready to accept connections')) return;
        log = undefined;
        resolve();
      });
      exited.then(() => reject(new Error(`PostgreSQL did not start:\n${log}`)), reject);
    });
    return {
      connection: { host: HOST, port, user: 'postgres', password, database: 'postgres' },
      async stop() {
        process.off('exit', kill);
        // pool.end() resolves before its sockets have closed, so clients get time to leave before they are cut off.
        server.kill('SIGTERM');
        const impatience = setTimeout(() => server.kill('SIGINT'), 5000);
        await exited;
        clearTimeout(impatience);
        removeHome();
      },
    };
  } catch (error) {
    removeHome();
    throw error;
  }
}

/** The version of the server that `startPostgres` starts, such as "15.18", if there is one. */
export function postgresVersion(): string | undefined {
  const programs = findPrograms();
  return programs && /\d\S*/.exec(outputOf(join(programs, 'postgres'), '--version'))?.[0];
}

/** The folder of the server's programs. Debian keeps them off PATH, and has a pg_config even with no server. */
function findPrograms(): string | undefined {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  return [
    ...(process.env.PATH ?? '').split(delimiter),
    outputOf('pg_config', '--bindir'),
    ...versions.sort((a, b) => Number(b) - Number(a)).map((version) => join(DEBIAN_VERSIONS, version, 'bin')),
  ]
    .filter((folder) => folder !== '')
    .map((folder) => resolve(folder))
    .find((folder) => ['initdb', 'postgres'].every((name) => existsSync(join(folder, name))));
}

/** Empty if the program is missing. */
function outputOf(program: string, flag: string): string {
  return spawnSync(program, [flag], { encoding: 'utf8' }).stdout?.trim() ?? '';
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
