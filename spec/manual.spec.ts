import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { build } from 'esbuild';
import ts from 'typescript';
import { type Block, blocksOf, pagesIn, promisedLines } from './support/manual.js';
import { ENTRIES, root } from './support/package.js';

const pages = pagesIn(root).map((page) => ({ page, blocks: blocksOf(join(root, page)) }));

/** Makes `folder` the package, built from the sources as they are now, so that examples import it by its name. */
async function buildPackage(folder: string): Promise<void> {
  writeFileSync(join(folder, 'package.json'), readFileSync(join(root, 'package.json')));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  await build({
    absWorkingDir: root,
    entryPoints: Object.values(ENTRIES),
    outdir: join(folder, 'dist'),
    bundle: true,
    splitting: true,
    keepNames: true,
    format: 'esm',
    packages: 'external',
  });
}

/** Compiles the files in one program, each to JavaScript beside it, and gives what is wrong with them. */
function compileAll(files: readonly string[]): ts.Diagnostic[] {
  const program = ts.createProgram(files, {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts', 'lib.esnext.decorators.d.ts'],
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
    paths: Object.fromEntries(Object.entries(ENTRIES).map(([entry, file]) => [entry, [join(root, file)]])),
    allowJs: true,
  });
  return files.flatMap((file) => {
    const source = program.getSourceFile(file)!;
    program.emit(source, (name, text) => writeFileSync(name, text));
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
  });
}

describe('the manual', function () {
  this.timeout(300_000);
  let folder: string;
  let diagnostics: ts.Diagnostic[];
  const outputs = new Map<Block, Promise<{ stdout: string }>>();

  const pathOf = (page: string, { file, line }: Block): string => join(folder, page, file ?? `line-${line}.ts`);

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'beanloom-manual-'));
    await buildPackage(folder);
    const files = pages.flatMap(({ page, blocks }) =>
      blocks.map((block) => {
        const path = pathOf(page, block);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, block.code, { flag: 'wx' });
        return path;
      }),
    );
    diagnostics = compileAll(files.filter((file) => file.endsWith('.ts')));
  });

  after(async () => {
    await Promise.allSettled(outputs.values());
    rmSync(folder, { recursive: true, force: true });
  });

  const examples = pages.flatMap(({ page, blocks }) =>
    blocks.filter(({ file }) => file === undefined).map((block) => ({ page, block })),
  );

  /** Each example has a process of its own, so the next few are started while this one is awaited. */
  async function outputOf(block: Block): Promise<string[]> {
    const position = examples.findIndex((example) => example.block === block);
    for (const next of examples.slice(position, position + availableParallelism())) {
      if (outputs.has(next.block)) continue;
      const script = pathOf(next.page, next.block).replace(/ts$/, 'js');
      const output = promisify(execFile)(process.execPath, [script], { cwd: dirname(script), timeout: 120_000 });
      output.catch(() => undefined);
      outputs.set(next.block, output);
    }
    return (await outputs.get(block)!).stdout.split(/\r?\n/).map((line) => line.trim());
  }

  for (const { page, blocks } of pages.filter(({ blocks }) => blocks.length > 0)) {
    describe(page, () => {
      it('compiles under strict', () => {
        const problems = blocks.flatMap((block) =>
          diagnostics
            .filter(({ file }) => relative(file!.fileName, pathOf(page, block)) === '')
            .map(({ file, start, messageText }) => {
              const line = block.line + 1 + file!.getLineAndCharacterOfPosition(start!).line;
              return `${page}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
            }),
        );
        expect(problems).to.eql([]);
      });

      for (const block of blocks.filter(({ file }) => file === undefined)) {
        it(`runs the example at line ${block.line}, which prints what it says`, async () => {
          const printed = await outputOf(block);
          // In any order: a comment stands where the line is written, which need not be when it runs.
          const unclaimed = [...printed];
          for (const line of promisedLines(block.code)) {
            expect(unclaimed, `It printed:\n${printed.join('\n')}`).to.include(line);
            unclaimed.splice(unclaimed.indexOf(line), 1);
          }
        });
      }
    });
  }
});
