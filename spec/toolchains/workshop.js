// Installs the pinned tools, and makes a project outside the checkout that has the packed package and nothing else.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = dirname(fileURLToPath(import.meta.url));
const checkout = join(here, '../..');
// Not beside this file, where mocha would search them for specs.
const tools = join(checkout, 'node_modules/.cache/beanloom-toolchains');

export const project = mkdtempSync(join(tmpdir(), 'beanloom-toolchains-'));
export const tarball = join(project, 'beanloom.tgz');
process.on('exit', () => rmSync(project, { recursive: true, force: true }));

/** Loads one of the pinned tools. */
export const requireTool = createRequire(join(tools, 'package.json'));

/** The path of a file among the pinned tools. */
export function tool(path) {
  return join(tools, 'node_modules', path);
}

/** Gives what a command prints; if it fails, rejects with all of its output. */
export function run(command, args, cwd = project) {
  return new Promise((done, fail) => {
    execFile(command, args, { cwd, timeout: 600_000 }, (error, stdout) => {
      if (error) fail(new Error(`${error.message}\n${stdout}`));
      else done(stdout.trim());
    });
  });
}

/** Runs a script with the Node that runs the matrix. */
export function node(args, cwd) {
  return run(process.execPath, args, cwd);
}

/** Writes a file, as JSON unless it is given text. */
export function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
}

/** A new folder in the project, with the application in `src` and a tsconfig.json that has these options. */
export function copyApplication(compilerOptions) {
  const folder = mkdtempSync(join(project, 'app-'));
  cpSync(join(here, 'app'), join(folder, 'src'), { recursive: true });
  const base = { target: 'ES2022', lib: ['ES2022'], module: 'NodeNext', types: [], strict: true, skipLibCheck: true };
  write(join(folder, 'tsconfig.json'), {
    compilerOptions: { ...base, rootDir: 'src', outDir: 'out', ...compilerOptions },
    include: ['src'],
  });
  return folder;
}

async function installTools() {
  const stamp = join(tools, 'installed');
  const wanted = createHash('sha256')
    .update(readFileSync(join(here, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  for (const file of ['package.json', 'package-lock.json', '.npmrc']) cpSync(join(here, file), join(tools, file));
  await run('npm', ['ci', '--no-audit', '--no-fund'], tools);
  write(stamp, wanted);
}

async function installPackage(packed) {
  if (packed === undefined) await run('npm', ['pack', '--pack-destination', project], checkout);
  cpSync(packed ? resolve(packed) : join(project, readdirSync(project)[0]), tarball);
  cpSync(join(here, 'consumer'), project, { recursive: true });
  write(join(project, 'package.json'), { private: true, type: 'module' });
  await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', tarball]);
}

/** Gets the tools and the project ready. Without the path of a tarball, it packs the checkout. */
export async function setUp(packed) {
  await Promise.all([installTools(), installPackage(packed)]);
}
