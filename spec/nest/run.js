// Builds project/, which is CommonJS, with the CLI of each version of Nest, and runs its tests on the package in dist/.
//
//   npm run test:nest              builds the package first
//   node spec/nest/run.js nest-11  one version, on dist/ as it is
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { tsImport } from 'tsx/esm/api';

const here = import.meta.dirname;
const checkout = join(here, '../..');
const versions = process.argv.length > 2 ? process.argv.slice(2) : ['nest-11', 'nest-12'];
const { startPostgres } = await tsImport('../support/postgres.ts', import.meta.url);

async function test(version) {
  // Inside node_modules, so that mocha passes it by, and it finds the checkout's database drivers.
  const folder = join(checkout, 'node_modules/.cache', `beanloom-${version}`);
  const run = (command, args, env) =>
    promisify(execFile)(command, args, { cwd: folder, env: { ...process.env, ...env } });
  const lockfile = join(here, version, 'package-lock.json');
  const installed = join(folder, 'node_modules/installed-lock.json');
  rmSync(join(folder, 'src'), { recursive: true, force: true });
  for (const source of [version, 'project']) cpSync(join(here, source), folder, { recursive: true });
  cpSync(join(checkout, 'spec/transaction/fixtures/prisma-postgresql.js'), join(folder, 'prisma-client.mjs'));
  if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(lockfile))) {
    await run('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline']);
    cpSync(lockfile, installed);
  }
  const beanloom = join(folder, 'node_modules/beanloom');
  rmSync(beanloom, { recursive: true, force: true });
  for (const part of ['package.json', 'dist']) cpSync(join(checkout, part), join(beanloom, part), { recursive: true });
  // Its own dependencies, since the CLI brings other versions of some.
  for (const name of Object.keys(JSON.parse(readFileSync(join(checkout, 'package.json'))).dependencies)) {
    const link = join(beanloom, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(checkout, 'node_modules', name), link, 'junction');
  }

  await run(process.execPath, ['node_modules/@nestjs/cli/bin/nest.js', 'build']);
  const postgres = await startPostgres();
  try {
    const { host, port, user, password, database } = postgres.connection;
    const env = { PGHOST: host, PGPORT: port, PGUSER: user, PGPASSWORD: password, PGDATABASE: database };
    const mocha = join(checkout, 'node_modules/mocha/bin/mocha.js');
    const flags = ['--no-config', '--no-package', '--reporter=dot', '--timeout=60000'];
    return (await run(process.execPath, [mocha, ...flags, 'dist/*.test.js'], env)).stdout;
  } finally {
    await postgres.stop();
  }
}

await Promise.all(
  versions.map((version) =>
    test(version).then(
      (output) => console.log(`${version}${output}`),
      (error) => {
        console.error(`${version} failed: ${error.message}\n${error.stdout ?? ''}`);
        process.exitCode = 1;
      },
    ),
  ),
);
