// A cell imports 'beanloom' as an application does. To measure another build, the benchmarks are copied to where that name
// leads to it. A resolve hook would be shorter, but would add its own cost to every import that is timed.
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';

/** The folder of a copy of the benchmarks that measures the package in `folder`. It lasts as long as this process. */
export function benchFor(folder) {
  if (!existsSync(join(folder, 'dist/index.js'))) {
    throw new Error(`--against takes the folder of a built beanloom, and ${folder} has no dist/index.js.`);
  }
  const root = mkdtempSync(join(tmpdir(), 'beanloom-bench-'));
  process.on('exit', () => rmSync(root, { recursive: true }));
  const bench = join(root, 'bench');
  cpSync(import.meta.dirname, bench, { recursive: true, filter: (path) => basename(path) !== 'node_modules' });
  mkdirSync(join(bench, 'node_modules'));
  symlinkSync(resolve(folder), join(bench, 'node_modules/beanloom'), 'junction');
  for (const shared of ['node_modules', 'spec']) {
    symlinkSync(join(import.meta.dirname, '..', shared), join(root, shared), 'junction');
  }
  return bench;
}
