import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import ts from 'typescript';
import { ENTRIES, root } from './support/package.js';

describe('the built package', function () {
  this.timeout(300_000);
  let project: string;
  let dist: string;

  before(() => {
    project = mkdtempSync(join(tmpdir(), 'beanloom-package-'));
    const installed = join(project, 'node_modules/beanloom');
    dist = join(installed, 'dist');
    mkdirSync(installed, { recursive: true });
    cpSync(join(root, 'package.json'), join(installed, 'package.json'));
    symlinkSync(join(root, 'node_modules'), join(installed, 'node_modules'), 'junction');
    const rollup = join(root, 'node_modules/rollup/dist/bin/rollup');
    execFileSync(process.execPath, [rollup, '--config', '--dir', dist], { cwd: root, stdio: 'pipe' });
  });

  after(() => rmSync(project, { recursive: true, force: true }));

  async function bundle(contents: string, platform: 'browser' | 'node' = 'browser'): Promise<string> {
    const stdin = { contents, resolveDir: project };
    const { outputFiles } = await build({ stdin, platform, bundle: true, minify: true, format: 'esm', write: false });
    return outputFiles[0].text;
  }

  function run(program: string, ...flags: string[]): string {
    writeFileSync(join(project, 'main.mjs'), program);
    return execFileSync(process.execPath, [...flags, 'main.mjs'], { cwd: project, encoding: 'utf8' }).trim();
  }

  function compiled(source: string, options: ts.CompilerOptions): string {
    const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022, ...options };
    return ts.transpileModule(source, { compilerOptions }).outputText;
  }

  for (const entry of Object.keys(ENTRIES)) {
    it(`gives Node every export of ${entry}, with the name that it has in the source`, async () => {
      const names = (module) => Object.entries<any>(module).map(([key, value]) => `${key}:${value?.name}`);
      const program = `import * as all from '${entry}';
        for (const [key, value] of Object.entries(all)) console.log(key + ':' + value?.name);`;
      expect(run(program).split('\n')).to.have.members(names(await import(entry)));
    });
  }

  describe('in a minified bundle', () => {
    it('is at most 5 kB for token alone', async () => {
      expect((await bundle(`export { token } from 'beanloom'`)).length).to.be.at.most(5000);
    });

    it('is at most 90 kB for ProxyFactory alone, which advises without the container', async () => {
      const program = await bundle(`
        import { ProxyFactory } from 'beanloom';
        const factory = new ProxyFactory({ price: () => 21 });
        factory.addAdvice({ pointcut: '*.pri*', interceptor: { invoke: (call) => 2 * call.proceed() } });
        console.log(factory.getProxy().price());`);
      expect(program.length).to.be.at.most(90_000);
      expect(program.includes('registerBeanDefinition')).to.equal(false);
      expect(run(program)).to.equal('42');
    });
  });

  describe('needs no set-up', () => {
    const application = (dependency: string) => `
      import { ApplicationContext, Around, Aspect, Autowired, Component } from 'beanloom';
      @Component() class Stock { count() { return 21; } }
      @Component() class Shop { ${dependency} }
      @Aspect() class Doubling { @Around('*.count') double(call) { return 2 * call.proceed(); } }
      const context = new ApplicationContext().register(Stock, Shop, Doubling);
      await context.refresh();
      console.log(context.getBean(Shop).stock.count());`;
    const legacy = { experimentalDecorators: true, emitDecoratorMetadata: true };
    const programs = {
      'emitted types': () => compiled(application('constructor(readonly stock: Stock) {}'), legacy),
      'standard decorators': () => compiled(application('@Autowired(Stock) stock;'), {}),
    };

    for (const [dialect, program] of Object.entries(programs)) {
      it(`for ${dialect}, in Node`, () => expect(run(program())).to.equal('42'));

      for (const platform of ['browser', 'node'] as const) {
        it(`for ${dialect}, in a ${platform} bundle`, async () => {
          expect(run(await bundle(program(), platform))).to.equal('42');
        });
      }
    }
  });

  describe('for a debugger', () => {
    const failing = `import { token } from 'beanloom'; try { token(''); } catch (error) { console.log(error.stack); }`;

    it('keeps the names of functions in a stack trace', () => {
      expect(run(failing)).to.match(/at token \(.*beanloom.dist/);
    });

    it('maps a frame to its line in the source', () => {
      const [, file, line] = /at token \(.*(lib.core.token\.ts):(\d+)/.exec(run(failing, '--enable-source-maps'))!;
      expect(readFileSync(join(root, file), 'utf8').split('\n')[Number(line) - 1]).to.contain('throw new TypeError');
    });

    it('has every source in a map, and on its ignore list', () => {
      const chunks = readdirSync(join(dist, 'chunks')).filter((name) => name.endsWith('.js'));
      expect(chunks).to.include('container.js');
      for (const name of chunks) {
        const map = JSON.parse(readFileSync(join(dist, 'chunks', `${name}.map`), 'utf8'));
        expect(map.x_google_ignoreList).to.eql([...map.sources.keys()]);
        expect(map.sourcesContent.filter(Boolean)).to.have.length(map.sources.length);
      }
    });
  });
});
