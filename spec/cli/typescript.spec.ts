import { expect } from 'chai';
import { beanloomIn, PATIENCE, project } from './support.js';

/** Each compiles in its own dialect alone. */
const FIELDS = {
  standard: `@((_: unknown, { kind }: any) => void kind.length) @Autowired(Stock) stock!: Stock;`,
  legacy: 'constructor(@Autowired(Stock) readonly stock: Stock) {}',
};

function application(dialect: keyof typeof FIELDS, folder = '.'): Record<string, unknown> {
  return {
    [`${folder}/tsconfig.json`]: { compilerOptions: { experimentalDecorators: dialect === 'legacy' } },
    [`${folder}/src/stock.ts`]: `import { Service } from 'beanloom';
      import { Transactional } from 'beanloom/transaction';
      @Service() export class Stock { made = console.log('CONSTRUCTED'); @Transactional() async take(): Promise<void> {} }`,
    [`${folder}/src/context.ts`]: `import { ApplicationContext, Autowired, Service } from 'beanloom';
      import { noopAdapter, TransactionManager } from 'beanloom/transaction';
      import { Stock } from './stock.js';
      @Service() class Shop { ${FIELDS[dialect]} }
      const context = new ApplicationContext().register(Shop, Stock);
      context.registerSingleton('transactionManager', new TransactionManager(noopAdapter()));
      void context.refresh();
      export default context;`,
  };
}

async function expectWiring(cwd: string, file: string): Promise<void> {
  const { code, stdout, stderr } = await beanloomIn({ cwd }, 'graph', file, '-f', 'json');
  expect({ code, stderr }).to.eql({ code: 0, stderr: '' });
  const edges = JSON.parse(stdout).edges.map(({ from, to }) => `${from} ${to}`);
  expect(edges).to.eql(['shop stock', 'stock transactionManager']);
}

describe('the command on TypeScript', function () {
  this.timeout(PATIENCE);

  for (const dialect of ['standard', 'legacy'] as const) {
    for (const type of ['module', 'commonjs']) {
      it(`reads ${dialect} decorators in a ${type} project that has tsx, and makes no bean`, () =>
        expectWiring(project({ 'package.json': { type }, ...application(dialect) }, ['tsx']), 'src/context.ts'));
    }
  }

  it('takes the tsconfig.json that is nearest to the file', () => {
    const files = { 'package.json': { type: 'module' }, 'tsconfig.json': {}, ...application('legacy', 'apps/shop') };
    return expectWiring(project(files, ['tsx']), 'apps/shop/src/context.ts');
  });

  it('reads the TypeScript that a config file names', async () => {
    const files = {
      'package.json': { type: 'module' },
      'beans.yaml': 'beans:\n  clock:\n    class: ./clock.ts#Clock\n',
      'clock.ts': 'export class Clock { constructor(private readonly zone = 0) {} }',
    };
    const { code, stdout } = await beanloomIn({ cwd: project(files, ['tsx']) }, 'check', 'beans.yaml');
    expect({ code, stdout }).to.eql({ code: 0, stdout: '1 bean: 0 problems, 0 warnings.\n' });
  });

  it('says what to do in a project without tsx', async () => {
    const cwd = project({ 'package.json': { type: 'module' }, ...application('standard') });
    const { code, stdout, stderr } = await beanloomIn({ cwd }, 'check', 'src/context.ts');
    expect({ code, stdout }).to.eql({ code: 2, stdout: '' });
    expect(stderr).to.contain('Compile the .ts file and name the .js one').and.contain('npm install --save-dev tsx');
  });

  it('shows a mistake in the module, and does not ask for tsx again', async () => {
    const cwd = project({ 'package.json': { type: 'module' }, 'context.ts': "import './gone.js';" }, ['tsx']);
    const { code, stderr } = await beanloomIn({ cwd }, 'check', 'context.ts');
    expect(code).to.equal(1);
    expect(stderr).to.contain('gone.js').and.not.contain('npm install');
  });

  it('warns that tsx emits no types where the project counts on them', async () => {
    const compilerOptions = { experimentalDecorators: true, emitDecoratorMetadata: true };
    const cwd = project({ ...application('legacy'), './tsconfig.json': { compilerOptions } }, ['tsx']);
    expect((await beanloomIn({ cwd }, 'check', 'src/context.ts')).stderr).to.contain('ignores emitDecoratorMetadata');
  });

  it("leaves the work to a loader of the user's own", async () => {
    const source = "import { ApplicationContext } from 'beanloom'; export default new ApplicationContext();";
    const files = {
      'context.mts': 'only the loader can read this',
      'hooks.mjs': `export const load = (url, context, next) => url.endsWith('.mts')
        ? { format: 'module', source: ${JSON.stringify(source)}, shortCircuit: true } : next(url, context);`,
      'register.mjs': "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);",
      'tsconfig.json': { compilerOptions: { emitDecoratorMetadata: true } },
    };
    const place = { cwd: project(files, ['tsx']), env: { NODE_OPTIONS: '--import ./register.mjs' } };
    const { code, stderr } = await beanloomIn(place, 'check', 'context.mts');
    expect(code, stderr).to.equal(0);
    expect(stderr).not.to.contain('tsx');
  });
});
