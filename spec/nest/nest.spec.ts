// Runs the tests of project/ that need only Nest itself, on the sources. run.js runs them all, on each version of Nest.
import { readFileSync } from 'node:fs';
import { runInThisContext } from 'node:vm';
import ts from 'typescript';

const compilerOptions = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.CommonJS,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};
const modules = new Map<string, unknown>();

/** Nest needs legacy decorators with their metadata, which tsx does not emit. */
async function compile(name: string): Promise<() => unknown> {
  const source = readFileSync(new URL(`project/src/${name}.ts`, import.meta.url), 'utf8');
  for (const { fileName } of ts.preProcessFile(source).importedFiles) {
    if (!modules.has(fileName)) modules.set(fileName, { __esModule: true, ...(await import(fileName)) });
  }
  const { outputText } = ts.transpileModule(source, { compilerOptions });
  const run = runInThisContext(`(exports, require) => {${outputText}\nreturn exports;}`, { filename: `${name}.js` });
  return () => run({}, (id: string) => modules.get(id));
}

modules.set('./support', (await compile('support'))());
const suites = await Promise.all(['providers.test', 'start-up.test', 'http.test'].map(compile));

describe('beanloom/nest', () => {
  for (const suite of suites) suite();
});
