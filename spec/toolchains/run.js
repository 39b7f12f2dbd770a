// The toolchain matrix: `npm run test:toolchains [-- path/to/beanloom.tgz]`.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { runInBrowser } from './browser.js';
import { checkMixer, checkReader, instrument, REWRITERS } from './parameter-lists.js';
import { copyApplication, node, project, requireTool, run, setUp, tarball, tool, write } from './workshop.js';

const DIALECTS = {
  'standard decorators': {},
  'legacy decorators': { experimentalDecorators: true },
  'legacy decorators with metadata': { experimentalDecorators: true, emitDecoratorMetadata: true },
};
const SETTINGS = Object.entries(DIALECTS).flatMap(([dialect, options]) =>
  [true, false].map((useDefineForClassFields) => [
    `${dialect}, useDefineForClassFields ${useDefineForClassFields ? 'on' : 'off'}`,
    { ...options, useDefineForClassFields },
  ]),
);
const ENTRIES = ['orders-first', 'billing-first'];
const PARALLEL = { concurrency: availableParallelism() };

/** Checks the line that the application prints. */
function checkReport(line, { emitsTypes = false, keepsNames = true } = {}) {
  assert.match(line, /^\{/);
  const report = JSON.parse(line);
  assert.equal(report.isOneObject, true);
  assert.deepEqual(report.ledger, ['order 1: tea for 8']);
  assert.deepEqual(report.annotated, ['place', 'charge']);
  if (keepsNames) assert.deepEqual(report.named, ['orderService.place', 'billingService.charge']);
  assert.deepEqual([report.subclass, report.mixin], ['injected', 'injected']);
  assert.deepEqual(report.settings, { port: 8080, tls: false });

  const checkRefusal = (message, className) => {
    if (keepsNames) assert.match(message, new RegExp(className));
    assert.match(message, /constructor parameter 0/);
    assert.match(message, /inject: \[/);
  };
  if (emitsTypes) assert.equal(report.needsClass, 'injected');
  else checkRefusal(report.needsClass, 'NeedsClass');
  checkRefusal(report.needsInterface, 'NeedsInterface');
  checkRefusal(report.needsTypeOnlyImport, 'NeedsTypeOnlyImport');
}

async function checkOutput(folder, expectations, runtime = process.execPath) {
  for (const entry of ENTRIES) checkReport(await run(runtime, [`out/${entry}.js`], folder), expectations);
}

/** The application as someone would write it who had not heard of `Wired`. */
function withoutWired(folder) {
  for (const file of ['src/order-service.ts', 'src/billing-service.ts'].map((name) => join(folder, name))) {
    write(file, readFileSync(file, 'utf8').replace(/Wired<(\w+)>/, '$1'));
  }
  return folder;
}

function tsc(version, folder, ...args) {
  return node([tool(`typescript-${version}/bin/tsc`), ...args], folder);
}

async function swc(folder, { experimentalDecorators, emitDecoratorMetadata, useDefineForClassFields }) {
  const dialect = experimentalDecorators
    ? { legacyDecorator: true, decoratorMetadata: emitDecoratorMetadata }
    : { decoratorVersion: '2023-11' };
  const parser = { syntax: 'typescript', decorators: true };
  const jsc = { target: 'es2022', parser, transform: { ...dialect, useDefineForClassFields } };
  for (const file of readdirSync(join(folder, 'src'))) {
    const { code } = await requireTool('@swc/core').transformFile(join(folder, 'src', file), { jsc, swcrc: false });
    write(join(folder, 'out', file.replace(/ts$/, 'js')), code);
  }
}

function esbuild(folder, options) {
  const entryPoints = ENTRIES.map((entry) => `src/${entry}.ts`);
  const base = { absWorkingDir: folder, entryPoints, outdir: 'out', bundle: true, format: 'esm', target: 'es2022' };
  return requireTool('esbuild').build({ ...base, logLevel: 'silent', ...options });
}

await setUp(process.argv[2]);

for (const version of [5, 6, 7]) {
  describe(`TypeScript ${version}`, PARALLEL, () => {
    for (const [name, options] of SETTINGS) {
      it(name, async () => {
        const folder = copyApplication(options);
        await tsc(version, folder);
        await checkOutput(folder, { emitsTypes: options.emitDecoratorMetadata });
      });
    }

    it('cannot load the cycle with metadata but without Wired', async () => {
      const folder = withoutWired(copyApplication(DIALECTS['legacy decorators with metadata']));
      await tsc(version, folder, '--noCheck');
      await assert.rejects(checkOutput(folder), /Cannot access 'OrderService' before initialization/);
    });

    const consumers = {
      'ES2022 and no @types/node': { module: 'NodeNext', lib: ['ES2022'], types: [] },
      "a bundler's resolution and the DOM": { module: 'Preserve', types: [], exactOptionalPropertyTypes: true },
      '@types/node and legacy decorators': {
        module: 'NodeNext',
        lib: ['ES2022'],
        types: ['node'],
        typeRoots: [tool('@types')],
        ...DIALECTS['legacy decorators with metadata'],
      },
    };
    for (const [name, options] of Object.entries(consumers)) {
      it(`checks the declarations of every entry with ${name}`, async () => {
        const folder = copyApplication({
          lib: undefined,
          skipLibCheck: false,
          skipDefaultLibCheck: true,
          declaration: true,
          ...options,
        });
        cpSync(join(project, 'types.ts'), join(folder, 'src/types.ts'));
        assert.equal(await tsc(version, folder), '');
      });
    }
  });
}

describe('SWC', PARALLEL, () => {
  for (const [name, options] of SETTINGS) {
    it(name, async () => {
      const folder = copyApplication(options);
      await swc(folder, options);
      await checkOutput(folder, { emitsTypes: options.emitDecoratorMetadata });
    });
  }

  it('cannot load the cycle with metadata but without Wired', async () => {
    const folder = withoutWired(copyApplication({}));
    await swc(folder, DIALECTS['legacy decorators with metadata']);
    await assert.rejects(checkOutput(folder), /Cannot access 'OrderService' before initialization/);
  });
});

describe('esbuild, which emits no types', PARALLEL, () => {
  for (const [name, options] of SETTINGS) {
    it(name, async () => {
      const folder = copyApplication(options);
      await esbuild(folder, { platform: 'node' });
      await checkOutput(folder);
    });
  }
});

describe("Under Istanbul's coverage counters", PARALLEL, () => {
  const compilers = { 'TypeScript 7': (folder) => tsc(7, folder), SWC: swc };
  for (const [compiler, compile] of Object.entries(compilers)) {
    for (const [name, options] of SETTINGS) {
      it(`${compiler}, ${name}`, async () => {
        const folder = copyApplication(options);
        await compile(folder, options);
        for (const file of readdirSync(join(folder, 'out')).map((each) => join(folder, 'out', each))) {
          write(file, instrument(readFileSync(file, 'utf8'), file));
        }
        await checkOutput(folder, { emitsTypes: options.emitDecoratorMetadata });
      });
    }
  }
});

describe('Parameter lists', () => {
  for (const [name, rewrite] of Object.entries(REWRITERS)) {
    it(name, () => checkReader(rewrite));
    it(`${name}, then Istanbul`, () => checkReader(async (code) => instrument(await rewrite(code))));
    it(`Istanbul, then ${name}`, () => checkReader((code) => rewrite(instrument(code))));
  }
  it('ts-mixer', checkMixer);
});

describe('tsx, which emits no types', PARALLEL, () => {
  for (const [name, options] of Object.entries(DIALECTS)) {
    it(name, async () => {
      const folder = copyApplication(options);
      for (const entry of ENTRIES) checkReport(await node([tool('tsx/dist/cli.mjs'), `src/${entry}.ts`], folder));
    });
  }
});

/** Gives a folder a test for each entry, and checks the reports among what a test runner prints. */
async function checkTests(folder, options, runTests) {
  for (const entry of ENTRIES) {
    const test = `import { finished } from './src/${entry}.js'; it('runs', () => finished);`;
    write(join(folder, `${entry}.test.ts`), `declare const it: (name: string, test: () => unknown) => void; ${test}`);
  }
  const output = await runTests();
  const reports = output.match(/\{"isOneObject".*\}/g);
  assert.equal(reports?.length, ENTRIES.length, output);
  for (const line of reports) checkReport(line, { emitsTypes: options.emitDecoratorMetadata });
}

/** Copies a config file out of the manual of the installed package. */
function copyFromManual(name, folder) {
  const page = readFileSync(join(project, 'node_modules/beanloom/docs/getting-started.md'), 'utf8');
  write(join(folder, name), page.split(` file=${name}\n`)[1].split('```')[0]);
}

describe('Vitest', PARALLEL, () => {
  symlinkSync(tool('esbuild'), join(project, 'node_modules/esbuild'), 'junction');
  const vitest = (folder) => () => node([tool('vitest/vitest.mjs'), 'run', '--globals'], folder);

  for (const [name, options] of SETTINGS) {
    it(`with the plugin, ${name}`, async () => {
      const folder = copyApplication(options);
      copyFromManual('vitest.config.js', folder);
      await checkTests(folder, options, vitest(folder));
    });
  }

  for (const [name, options] of Object.entries(DIALECTS).filter(([, each]) => each.experimentalDecorators)) {
    it(`with no plugin, ${name}`, async () => {
      const folder = copyApplication(options);
      await checkTests(folder, options, vitest(folder));
    });
  }
});

describe('Jest', PARALLEL, () => {
  symlinkSync(tool('ts-jest'), join(project, 'node_modules/ts-jest'), 'junction');
  const projects = {
    module: { config: 'jest.config.js', flags: ['--experimental-vm-modules'] },
    commonjs: { config: 'jest.config.cjs', flags: [] },
  };

  for (const [type, { config, flags }] of Object.entries(projects)) {
    for (const [name, options] of Object.entries(DIALECTS)) {
      it(`${type}, ${name}`, async () => {
        const folder = copyApplication({ ...options, isolatedModules: true, rootDir: '.' });
        write(join(folder, 'package.json'), { type });
        copyFromManual(config, folder);
        // Only with --verbose does what a test prints go to stdout.
        const args = [
          ...flags,
          tool('jest/bin/jest.js'),
          '--runInBand',
          '--verbose',
          '--cacheDirectory',
          join(folder, 'cache'),
        ];
        await checkTests(folder, options, () => node(args, folder));
      });
    }
  }
});

describe('Bun', PARALLEL, () => {
  // The package for this platform holds the program, so the install script of `bun` is not needed.
  const bun = tool(`@oven/${readdirSync(tool('@oven')).sort()[0]}/bin/bun`);

  for (const [name, options] of Object.entries(DIALECTS)) {
    it(name, async () => {
      const folder = copyApplication(options);
      for (const entry of ENTRIES) {
        checkReport(await run(bun, [`src/${entry}.ts`], folder), { emitsTypes: options.emitDecoratorMetadata });
      }
    });
  }

  it('reads a config file', async () => {
    assert.equal(await run(bun, ['package-class.js']), 'true');
  });

  it("gives each request of Hono's on Bun.serve a scope, for a streamed body too", async () => {
    symlinkSync(tool('hono'), join(project, 'node_modules/hono'), 'junction');
    assert.deepEqual(JSON.parse(await run(bun, ['bun-server.js'])), { bodies: ['adaada', 'bobbob'], ended: 2 });
  });
});

describe('A minified bundle in Chromium', PARALLEL, () => {
  for (const dialect of ['standard decorators', 'legacy decorators']) {
    it(dialect, async () => {
      const options = { platform: 'browser', minify: true, write: false };
      const { outputFiles } = await esbuild(copyApplication(DIALECTS[dialect]), options);
      for (const { text } of outputFiles) checkReport(await runInBrowser(text), { keepsNames: false });
    });
  }

  it('keeps the side effects that emitted types need', async () => {
    const folder = copyApplication(DIALECTS['legacy decorators with metadata']);
    await tsc(7, folder);
    const options = { entryPoints: ['out/orders-first.js'], outdir: 'bundle', platform: 'browser', minify: true };
    const { outputFiles } = await esbuild(folder, { ...options, write: false });
    checkReport(await runInBrowser(outputFiles[0].text), { emitsTypes: true, keepsNames: false });
  });
});

for (const version of [20, 22, 24]) {
  describe(`Node ${version}`, PARALLEL, () => {
    const runtime = tool(`node-${version}/bin/node`);

    it('is that version, and has no Symbol.metadata of its own', async () => {
      const facts = await run(runtime, ['-p', '`${parseInt(process.versions.node)} ${typeof Symbol.metadata}`']);
      assert.equal(facts, `${version} undefined`);
    });

    for (const [name, options] of Object.entries(DIALECTS)) {
      it(name, async () => {
        const folder = copyApplication(options);
        await tsc(7, folder);
        await checkOutput(folder, { emitsTypes: options.emitDecoratorMetadata }, runtime);
      });
    }

    it('runs the application compiled to CommonJS', async () => {
      const folder = copyApplication({});
      write(join(folder, 'package.json'), { type: 'commonjs' });
      await tsc(7, folder);
      assert.match(readFileSync(join(folder, 'out/report.js'), 'utf8'), /require\("beanloom"\)/);
      await checkOutput(folder, {}, runtime);
    });

    it('gives require() and import one copy of the package, through every entry', async () => {
      assert.equal(await run(runtime, ['require.cjs']), 'true');
    });

    it('finds a class of an installed package for a config file', async () => {
      assert.equal(await run(runtime, ['package-class.js']), 'true');
    });

    it('runs plain JavaScript with no decorators', async () => {
      assert.deepEqual(JSON.parse(await run(runtime, ['plain.js'])), [true, ['order 1: tea'], ['place', 'charge']]);
    });
  });
}

describe('The package', PARALLEL, () => {
  const installed = join(project, 'node_modules/beanloom');

  it('says so when a class was decorated by another installed copy', async () => {
    const library = join(project, 'node_modules/library');
    cpSync(installed, join(library, 'node_modules/beanloom'), { recursive: true });
    write(join(library, 'package.json'), { type: 'module', exports: './index.js' });
    write(join(library, 'index.js'), "export { Service } from 'beanloom';");
    assert.match(await node(['two-copies.js']), /Two copies of beanloom are loaded.*Mailer/);
  });

  it('installs its command', async () => {
    const { version } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
    assert.equal(await run(join(project, 'node_modules/.bin/beanloom'), ['--version']), version);
  });

  it('satisfies publint', async () => {
    assert.match(await node([tool('publint/src/cli.js'), 'run', tarball, '--strict']), /All good/);
  });

  it('satisfies @arethetypeswrong/cli', async () => {
    await node([tool('@arethetypeswrong/cli/dist/index.js'), tarball, '--profile', 'esm-only']);
  });
});
