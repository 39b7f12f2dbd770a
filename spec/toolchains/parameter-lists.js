// Whatever a tool makes of a class, the same arguments have to reach it.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import fc from 'fast-check';
import { members } from '../support/generated-classes.js';
import { project, requireTool } from './workshop.js';

function tsc(target) {
  const compilerOptions = { target, useDefineForClassFields: false, alwaysStrict: false };
  return (code) => requireTool('typescript-5').transpileModule(code, { compilerOptions }).outputText;
}

function esbuild(options) {
  return (code) => requireTool('esbuild').transformSync(code, options).code;
}

function swc(target, minify = false) {
  const jsc = { target, ...(minify && { minify: { compress: true, mangle: true } }) };
  return (code) => requireTool('@swc/core').transformSync(code, { jsc, minify, isModule: false, swcrc: false }).code;
}

export const REWRITERS = {
  'tsc for ES2022': tsc('es2022'),
  'tsc for ES2015': tsc('es2015'),
  'tsc for ES5': tsc('es5'),
  'esbuild for ES2020': esbuild({ target: 'es2020' }),
  'esbuild, minified': esbuild({ minify: true }),
  'SWC for ES2020': swc('es2020'),
  'SWC for ES5': swc('es5'),
  'SWC, minified': swc('es2022', true),
  terser: async (code) => (await requireTool('terser').minify(code)).code,
};

export function instrument(code, file = `${Math.random()}.js`) {
  return requireTool('istanbul-lib-instrument').createInstrumenter({ esModules: true }).instrumentSync(code, file);
}

const SUBCLASSES = [
  ['', 'injected'],
  ["table = 'users';", 'injected'],
  ['constructor(...args) { super(...args); this.count = args.length; }', 'injected'],
  ['constructor(...args) { const began = Date.now(); super(...args); this.began = began; }', 'injected'],
  ["constructor() { super('own'); }", 'own'],
  ["constructor(path = 'own') { super(path); }", 'own'],
  // For ES5 a default moves into the body, where it is not read.
  ['constructor(port = 60 * 1000, tls = true) { super([port, tls]); }', [8080, false], ['8080', 'false']],
];

const beanloom = () => createRequire(join(project, 'package.json'))('beanloom');

async function sourceOf(Store, beanClass, constructorArgs) {
  const { ApplicationContext, Component } = beanloom();
  if (Store !== undefined) Component({ inject: ['db'] })(Store);
  const context = new ApplicationContext();
  context.registerSingleton('db', 'injected');
  context.registerBeanDefinition('bean', { beanClass, constructorArgs });
  await context.refresh();
  return context.getBean('bean').source;
}

export async function checkReader(rewrite) {
  // tsc and esbuild mistake a static method of that name for the constructor.
  const compilable = members.filter((text) => !/static (async )?constructor/.test(text));
  const around = fc.sample(fc.tuple(compilable, compilable), { seed: 1, numRuns: 5 });
  const cases = around.flatMap(([above, below]) => SUBCLASSES.map((each) => [`${above}\n${each[0]}\n${below}`, each]));
  const code = await rewrite(`
    class Store { constructor(source) { this.source = source; } }
    ${cases.map(([body], at) => `class Sub${at} extends Store {\n${body}\n}`).join('\n')}
    output(Store, [${cases.map((_, at) => `Sub${at}`)}]);`);
  const [Store, classes] = await new Promise((output) => new Function('output', code)((...all) => output(all)));

  for (const [at, type] of classes.entries()) {
    const [constructor, expected, args] = cases[at][1];
    const isDownLevelled = !String(type).startsWith('class');
    if (isDownLevelled && args !== undefined) continue;
    const started = sourceOf(at === 0 ? Store : undefined, type, args);
    // There tsc leaves no sign that a parameter is optional, and start-up refuses.
    if (isDownLevelled && type.length > 0) await assert.rejects(started, /constructor parameter 0/, constructor);
    else assert.deepEqual(await started, expected, String(type));
  }
}

export async function checkMixer() {
  const { Mixin } = requireTool('ts-mixer');
  class Common {}
  for (const Base of [Object, Common]) {
    class Store extends Base {
      constructor(source) {
        super();
        this.source = source;
      }
    }
    class Mixed extends Mixin(Store, class extends Base {}) {}
    await assert.rejects(sourceOf(Store, Mixed), /parameter 0 of Mixed.*cannot be followed/);
    assert.equal(await sourceOf(Mixed, Mixed), 'injected');
    class Local extends Base {
      source = 'its own';
    }
    assert.equal(await sourceOf(undefined, class Plain extends Mixin(Local, class extends Base {}) {}), 'its own');
  }
}
