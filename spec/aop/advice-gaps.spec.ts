import {
  advisorDefinition,
  ApplicationContext,
  type ApplicationContextOptions,
  AopConfigError,
  Aspect,
  Autowired,
  Bean,
  Before,
  type Class,
  Configuration,
  createAnnotation,
  currentProxy,
  EventListener,
  Logged,
  OnStart,
  Pointcut,
  PostConstruct,
  Service,
} from 'beanloom';
import { currentTransactions, noopAdapter, Transactional, TransactionManager } from 'beanloom/transaction';
import { Retryable } from 'beanloom/advice';
import { expect } from 'chai';
import ts from 'typescript';
import { rejectionOf, rootCause } from '../support/failures.js';
import { noting, recordingLogger } from './support.js';

interface Setting extends ApplicationContextOptions {
  pointcut?: string;
  arrange?: (context: ApplicationContext) => void;
}

async function started(classes: Class[], { pointcut, arrange, ...options }: Setting = {}) {
  const logger = recordingLogger();
  const context = new ApplicationContext({ ...options, logger }).register(...classes);
  context.registerSingleton('transactionManager', new TransactionManager(noopAdapter()));
  if (pointcut) context.registerBeanDefinition('advisor', advisorDefinition({ pointcut, interceptor: noting([]) }));
  arrange?.(context);
  await context.refresh();
  return { context, warnings: () => logger.lines.filter((line) => line.startsWith('warn')) };
}

async function warningsOf(type: Class, setting?: Setting) {
  return (await started([type], setting)).warnings();
}

/** Each warning of a call on `this`, as `caller>callee`. */
async function selfCalls(type: Class, setting?: Setting) {
  const warnings = await warningsOf(type, setting);
  return warnings.map((line) => line.replace(/.*\.(\S+) will not run when \w+\.(\S+) calls it.*/, '$2>$1'));
}

/** A class from JavaScript text, whose `save` is transactional. */
function written(source: string, target = ts.ScriptTarget.ESNext): Class {
  const type = new Function(`${ts.transpile(source, { target })}; return Orders;`)();
  Transactional()(type.prototype, 'save', Object.getOwnPropertyDescriptor(type.prototype, 'save')!);
  return type;
}

describe('a call on "this"', () => {
  class Orders {
    async importAll() {
      await this.save();
    }
    @Transactional() async save() {}
  }

  it('gets one warning with both methods and the remedy, however many instances are made', async () => {
    const { context, warnings } = await started([Orders], {
      arrange: (each) => each.registerBeanDefinition('more', { beanClass: Orders, scope: 'prototype' }),
    });
    context.getBean('more');
    context.getBean('more');
    expect(warnings()).to.deep.equal([
      'warn: @Transactional on Orders.save will not run when Orders.importAll calls it on "this": that call does not ' +
        'pass the proxy. Set aop: { selfInvocation: true }, or move save to another bean.',
    ]);
  });

  it('gets none under selfInvocation', async () => {
    expect(await selfCalls(Orders, { aop: { selfInvocation: true } })).to.deep.equal([]);
  });

  for (const call of [
    'this.save()',
    'this?.save?.()',
    "this['save']()",
    'this\n  .save()',
    'rows.map((row) => this.save(row))',
    'rows.map(this.save.bind(this))',
    'this.save.call(this)',
    'rows.map(this.save, this)',
    'rows.then(this.save)',
    '`${this.save()}`',
    'if (rows) { try {} catch (error) { this.save() } }',
    'const self = this; rows.map(function () { self.save() })',
    'const self = this; self.save()',
    'const n = 1, self = (counter++, this); self.save()',
    'let self; self = this; self.save()',
    'const { save } = this; save()',
    'const { load, save: store } = this; rows.map(store)',
    'const self = this, { save } = self; return { save }',
    'const save = this.save; save.call(this)',
    "const name = 'save'; this[name]()",
    "const name = rows ? 'save' : 'load'; this[name]()",
    "this[rows.length ? 'load' : 'save']()",
    "for (const step of ['load', 'save']) { this[step]() }",
    "for (const step of ['load', 'save']) this[step]()",
    'rows.listen({ done: this.save })',
    'rows.done = this.save',
    'handler = this.save',
    'return rows ? this.save : undefined',
    'if (rows.some((row) => this.save(row))) {}',
  ]) {
    it(`is seen in ${JSON.stringify(call)}`, async () => {
      expect(await selfCalls(written(`class Orders { run(rows) { ${call} } async save() {} }`))).to.deep.equal([
        'run>save',
      ]);
    });
  }

  for (const text of [
    '/* this.save() */',
    '"this.save()"',
    'this.repository.save()',
    'this.saved()',
    'if (this.save) {}',
    'this.save = debounce(this.save, 5)',
    'proxyOf(this).save()',
    'return { go() { this.save() } }',
    'return function () { this.save() }',
    'this.save = this.save.bind(this)',
    'const original = this.save; this.save = debounce(original, 5)',
    'let original; original = this.save; this.save = debounce(original, 5)',
    'const { save } = this; return save.name',
    'const { save } = this.repository; save()',
    'const { repository: { save } } = this; save()',
    'const { save } = this; return { save() {} }',
    'const t = this; rows.map((t) => t.save())',
    'const t = this; rows.map(function ({ t }) { t.save() })',
    'const t = this; for (const t of rows) t.save()',
    '{ const t = this; } t.save()',
    'let t = this; t = t.repository; t.save()',
    'return function () { const self = this; self.save() }',
    'this[_save_]()',
    "this['save' + kind]()",
    "let name = 'save'; name += kind; this[name]()",
    "log('save'); this[name]()",
    "this[kind === 'save' ? 'load' : 'find']()",
    "for (const name of ['save']) log(name); this[name]()",
    "for (const name of ['save']) this[name] = this[name].bind(this)",
    'return other.save === this.save',
    'return this.save ? 1 : 2',
  ]) {
    it(`is not seen in ${JSON.stringify(text)}`, async () => {
      expect(await selfCalls(written(`class Orders { run() { ${text} } async save() {} }`))).to.deep.equal([]);
    });
  }

  it('is warned of even under selfInvocation if it is through super, or bound by a constructor or a field', async () => {
    const seen = (source: string) => selfCalls(written(source), { aop: { selfInvocation: true } });
    const withSave = (member: string) => seen(`class Orders { ${member} async save() {} }`);
    expect(await withSave('constructor() { setImmediate(this.save.bind(this)) }')).to.eql(['constructor>save']);
    expect(await withSave('handler = this.save.bind(this);')).to.eql(['constructor>save']);
    expect(await withSave('constructor() { setImmediate(() => this.save()) }')).to.eql([]);
    const heir = (member: string) =>
      seen(
        `class Base { async save() {} } class Orders extends Base { async save() { await super.save() } ${member} }`,
      );
    expect([await heir(''), await heir('run() { super.save() }')]).to.eql([[], ['run>save']]);
  });

  it('is seen in a default value, and in code without semicolons', async () => {
    const seen = (member: string) => selfCalls(written(`class Orders { ${member} async save() {} }`));
    expect(await seen('run(id = this.save()) {}')).to.eql(['run>save']);
    const Bare = new Function('return class Orders { run() { const self = this\n self.save() } save() {} }')();
    expect(await selfCalls(Bare, { pointcut: 'Orders.save' })).to.eql(['run>save']);
  });

  it('is seen in a #private method, an arrow field, a superclass and a compiled async method', async () => {
    const seen = (source: string, target?: ts.ScriptTarget) => selfCalls(written(source, target));
    expect(await seen('class Orders { run() { this.#go() } #go() { this.save() } async save() {} }')).to.deep.equal([
      '#go>save',
    ]);
    for (const target of [ts.ScriptTarget.ESNext, ts.ScriptTarget.ES2015]) {
      expect(await seen('class Orders { run = async () => this.save(); async save() {} }', target)).to.deep.equal([
        'run>save',
      ]);
      const inherited =
        'class Base { async run() { await this.save() } } class Orders extends Base { async save() {} }';
      expect(await seen(inherited, target)).to.deep.equal(['run>save']);
    }
  });

  for (const target of [ts.ScriptTarget.ESNext, ts.ScriptTarget.ES2015]) {
    describe(`in a field, compiled to ${ts.ScriptTarget[target]}`, () => {
      /** `place` is transactional too. */
      function seen(members: string, place = '') {
        const type = written(`class Orders { ${members} async place(key) { ${place} } async save() {} }`, target);
        Transactional()(type.prototype, 'place', Object.getOwnPropertyDescriptor(type.prototype, 'place')!);
        return selfCalls(type);
      }

      it('belongs to a #private arrow function, and not to the constructor', async () => {
        const field = '#go = async () => this.save();';
        expect(await seen(field, 'await this.#go()')).to.eql([]);
        expect(await seen(`${field} run() { return this.#go() }`, 'await this.#go()')).to.eql(['#go>save']);
      });

      for (const [table, use] of [
        ['{ placed: () => this.save() }', '[key]()'],
        ['[() => { this.save() }]', '.forEach((step) => step())'],
        ["new Map([['placed', () => this.save()]])", '.get(key)()'],
      ]) {
        it(`belongs to those who use ${table}`, async () => {
          const field = `steps = ${table}; knows(key) { return key in this.steps || Object.keys(this.steps) }`;
          expect(await seen(field, `this.steps${use}`)).to.eql([]);
          expect(await seen(`${field} run(key) { this.steps${use} }`, `this.steps${use}`)).to.eql(['steps>save']);
        });
      }

      it('belongs to the constructor if that makes the call or hands it to others', async () => {
        expect(await seen('state = { saved: this.save() };')).to.eql(['constructor>save']);
        expect(await seen('timer = [].map(() => this.save());', 'this.timer.at(0)')).to.eql(['constructor>save']);
      });

      it('is none if the field is static', async () => {
        const fields = 'static save() {} static first = this.save(); static later = () => this.save();';
        expect(await seen(`${fields} static all = { first: this.save() };`)).to.eql([]);
      });
    });
  }

  it('tells fields apart in code without semicolons, and in the helpers of other compilers', async () => {
    const seen = (members: string) => {
      const helpers = 'const __name = (fn) => fn, __privateAdd = () => {}, __privateSet = () => {}, _go = {};';
      const type = new Function(`${helpers} return class Orders { ${members} \n save() {} }`)();
      return selfCalls(type, { pointcut: 'Orders.save || Orders.place' });
    };
    expect(await seen('static save() {} \n static first = this.save() \n id = this.save()')).to.eql([
      'constructor>save',
    ]);
    expect(await seen('count = () => 1 \n run() { this.save() }')).to.eql(['run>save']);
    expect(await seen('#go = __name(() => this.save(), "#go"); place() { this.#go() }')).to.eql([]);
    const lowered = 'constructor() { __privateAdd(this, _go, () => this.save()) }';
    expect(await seen(`${lowered} place() { __privateGet(this, _go).call(this) }`)).to.eql([]);
    const assigned = 'constructor() { __privateAdd(this, _go); __privateSet(this, _go, () => this.save()) }';
    expect(await seen(`${assigned} place() { __privateGet(this, _go).call(this) }`)).to.eql([]);
    expect(await seen(`${lowered} run() { __privateGet(this, _go).call(this) }`)).to.eql(['#go>save']);
  });

  it('is seen in an overridden method only if that is called through super', async () => {
    const seen = (run: string) =>
      selfCalls(
        written(`class Base { run() { this.save() } } class Middle extends Base { run() { super.run() } }
          class Orders extends Middle { run() { ${run} } async save() {} }`),
      );
    expect([await seen('super.run()'), await seen('')]).to.eql([['run>save'], []]);
  });

  it('is warned of where it leaves the transaction of its caller', async () => {
    class Hooks {
      declare db: TransactionManager;
      @Transactional() async place() {
        this.db.afterCommit(() => this.confirm());
        this.db.afterRollback(() => this.helper());
        await this.db.detach(async () => await this.count());
        this.db.beforeCommit(() => this.save());
        this.db.afterCommit(() => this.db.run(() => this.save()));
        this.db.afterCommit(await this.makeHook());
        await new Promise((resolve) => setTimeout(() => resolve(this.save())));
      }
      private helper() {
        return this.release();
      }
      @Transactional() async confirm() {}
      @Transactional() async release() {}
      @Transactional() async count() {}
      @Transactional() async save() {}
      @Transactional() async makeHook() {
        return () => {};
      }
    }
    expect(await selfCalls(Hooks)).to.eql(['place>confirm', 'helper>release', 'place>count']);
    expect(await selfCalls(Hooks, { aop: { selfInvocation: true } })).to.eql([]);
  });

  for (const [label, annotation] of Object.entries({ '@Transactional': Transactional, '@Retryable': Retryable })) {
    describe(`in a callback, where the caller has ${label} too`, () => {
      function seen(members: string, target = ts.ScriptTarget.ESNext) {
        const source = ts.transpile(`class Orders { ${members} async save() {} }`, { target });
        const type = new Function(`${source}; return Orders;`)();
        // Compiled, the methods are not async, and a class's annotation is not counted on for them.
        if (target === ts.ScriptTarget.ESNext) annotation()(type);
        else {
          for (const name of ['run', 'save']) {
            annotation()(type.prototype, name, Object.getOwnPropertyDescriptor(type.prototype, name)!);
          }
        }
        return selfCalls(type);
      }
      const TARGETS = [ts.ScriptTarget.ESNext, ts.ScriptTarget.ES2015];

      for (const code of [
        "queue.on('message', () => this.save())",
        "return queue.on('message', async (message) => { try { await this.save(message) } finally {} })",
        "queue.on('message', this.save.bind(this))",
        "queue.on('batch', (rows) => Promise.all(rows.map((row) => this.save(row))))",
        "this.queue?.on('message', () => this.save())",
        "const self = this; queue.on('message', function () { self.save() })",
        "const handler = () => this.save(); queue.on('message', handler)",
        "const step = async () => { await this.save() }; await step(); queue.on('message', () => step())",
        "this.worker = new Worker('jobs', () => this.save(), { connection })",
        "const worker = new bull.Worker('jobs', () => this.save()); await worker.waitUntilReady()",
        'const timer = setInterval(() => this.save(), 5)',
        'setTimeout(() => this.save())',
        'if (rows) whenIdle(() => this.save())',
        'void load().then(() => this.save())',
        'this.stop = every(5, () => this.save())',
        "await channel.consume('jobs', (message) => this.save(message))",
        'await consumer.run({ eachMessage: async ({ message }) => this.save(message) })',
        'await new Promise((resolve) => { this.server = serve(() => this.save()).listen(80, resolve) })',
        "await consumer.run({ eachMessage: __name(async () => this.save(), 'eachMessage') })",
        'await consumer.run({ eachMessage: this.save.bind(this) })',
        'const eachMessage = () => this.save(); await consumer.run({ eachMessage })',
        'const options = { eachMessage: () => this.save() }; await consumer.run(options)',
        "router.get('/', catching(() => this.save()))",
        'feed.pipe(concatMap(() => this.save())).subscribe()',
        'this.subscription = feed.pipe(filter(Boolean), concatMap(() => this.save())).subscribe()',
        'socket.onmessage = () => this.save()',
        'return () => this.save()',
        'return (options) => async (request) => this.save()',
        'return { post: () => this.save() }',
      ]) {
        it(`is warned of in ${JSON.stringify(code)}`, async () => {
          for (const target of TARGETS) expect(await seen(`async run(rows) { ${code} }`, target)).to.eql(['run>save']);
        });
      }

      for (const code of [
        'await Promise.all(rows.map((row) => this.save(row)))',
        'await Promise.all(rows.map(this.save, this))',
        'const saving = rows.map(async (row) => { await this.save(row) }); await Promise.all(saving)',
        'rows.forEach((row) => pending.push(this.save(row))); await Promise.all(pending)',
        'await load().then(() => this.save()).catch(() => this.save())',
        'return this.lock?.runExclusive(() => this.save())',
        'await new Mutex().runExclusive(() => this.save())',
        'await pMap(rows, async (row) => { await this.save(row) }, { concurrency: 2 })',
        'await Promise.all(rows.map((row) => limit(() => this.save(row))))',
        'for (const row of rows) await retry(() => this.save(row))',
        'const step = () => this.save(); await step(); await retry(step)',
        'const step = async (n) => { await this.save(); if (n) await step(n - 1) }; return step(3)',
        'const steps = { placed: () => this.save() }; return steps[key]()',
        'return { placed: () => this.save() }[key]()',
        'return (async () => { await this.save() })()',
        "await new Promise((resolve) => { rows.on('data', () => this.save()).on('end', resolve) })",
        "queue.on('message', () => log()); await this.save()",
        'log(await this.save(), () => {})',
        'log(await retry(() => this.save()))',
        'response.json(_.sortBy(rows, (row) => this.save(row)))',
        'Object.assign(totals, _.mapValues(rows, (row) => this.save(row)))',
        'await pipeline(rows, new Writable({ write: (row, _, done) => this.save(row).then(done) }))',
        'pending.push(limit(() => this.save())); await Promise.all(pending)',
        'await Promise.all([limit(() => this.save())])',
        'await retry(() => this.save(), { onFailure: (error) => log(error) })',
        '_.each(rows, (row) => { pending.push(this.save(row)) }); await Promise.all(pending)',
        "const step = __name(() => this.save(), 'step'); await step()",
        'this.last = await retry(() => this.save())',
      ]) {
        it(`is quiet in ${JSON.stringify(code)}`, async () => {
          for (const target of TARGETS) expect(await seen(`async run(rows) { ${code} }`, target)).to.eql([]);
        });
      }

      it('is warned of behind a synchronous method or a field, and in a method that schedules itself', async () => {
        const listening = "run() { queue.on('message', () => this.dispatch()) }";
        expect(await seen(`${listening} dispatch() { return this.save() }`)).to.eql(['dispatch>save']);
        expect(await seen("run() { queue.on('message', this.go) } go = () => this.save();")).to.include('go>save');
        expect(await seen('async poll() { setTimeout(() => this.poll(), 5) }')).to.eql(['poll>poll']);
      });

      it('is warned of in a synchronous method that returns nothing, unless its caller waits in the advice', async () => {
        const dropping = 'run() { if (!ready) return; this.save().catch(() => { return 1 }) }';
        expect(await seen(dropping)).to.eql(['run>save']);
        expect(await seen(`${dropping} async place() { this.run(); await this.done }`)).to.eql([]);
        expect(await seen('run() { if (ready) { return this.save() } }')).to.eql([]);
      });

      it('is told apart in code without semicolons', async () => {
        const inText = (code: string) => {
          const type = new Function(`return class Orders { async run() { ${code} } async save() {} }`)();
          annotation()(type);
          return selfCalls(type);
        };
        expect(await inText('log() \n this.queue?.whenIdle(() => this.save())')).to.eql(['run>save']);
        expect(await inText('this.count = () => 1 \n await this.save()')).to.eql([]);
      });

      it('is quiet behind a getter whose value is handed on, and in recursion', async () => {
        expect(await seen('async run() { return this.saving } get saving() { return this.save() }')).to.eql([]);
        expect(await seen('async walk(rows) { await Promise.all(rows.map((row) => this.walk(row))) }')).to.eql([]);
      });
    });
  }

  it('is warned of in a listener that a start method adds, and has its advice under selfInvocation', async () => {
    const listeners: (() => Promise<number>)[] = [];
    @Transactional()
    class Consumer {
      @OnStart() subscribe() {
        listeners.push(() => this.handle());
      }
      async handle() {
        return currentTransactions().length;
      }
    }
    expect(await selfCalls(Consumer)).to.eql(['subscribe>handle']);
    expect(await selfCalls(Consumer, { aop: { selfInvocation: true } })).to.eql([]);
    expect([await listeners[0]!(), await listeners[1]!()]).to.eql([0, 1]);
  });

  it('is quiet in a transaction begun by hand, if the callee would only join that', async () => {
    const seen = (code: string, more = '') =>
      selfCalls(written(`class Orders { run() { ${code} } ${more} async save() {} }`));
    for (const code of [
      'return manager.run(() => this.save())',
      "return this.transactionManager.run({ isolation: 'serializable' }, async () => { await this.save() })",
      'const work = () => this.save(); return this.tx.run(work)',
      'setInterval(() => manager.run(() => this.save()), 5)',
    ]) {
      expect(await seen(code), code).to.eql([]);
    }
    expect(await seen('return manager.run(() => this.help())', 'help() { return this.save() }')).to.eql([]);
    for (const code of [
      'return storage.run(store, () => this.save())',
      "return manager.run({ propagation: 'NOT_SUPPORTED' }, () => this.save())",
      'return manager.run(() => { setInterval(() => this.save(), 5) })',
      'return manager.run(() => this.save()).then(() => this.save())',
    ]) {
      expect(await seen(code), code).to.eql(['run>save']);
    }
    class Audit {
      declare manager: TransactionManager;
      run() {
        return this.manager.run(() => Promise.all([this.record(), this.send()]));
      }
      @Transactional({ propagation: 'REQUIRES_NEW' }) async record() {}
      @Retryable() async send() {}
    }
    expect(await selfCalls(Audit)).to.eql(['run>record', 'run>send']);
  });

  it('is warned of in a listener, though a method with the advice calls that too', async () => {
    class Placed {}
    class Stock {
      @Transactional() async replay() {
        await this.onPlaced();
      }
      @EventListener(Placed) async onPlaced() {
        await this.save();
      }
      @Transactional() async save() {}
    }
    expect(await selfCalls(Stock)).to.eql(['onPlaced>save']);
  });

  describe('during an init callback, under selfInvocation', () => {
    const aop = { selfInvocation: true, exposeProxy: true };
    class Seeder {
      @PostConstruct() async open() {
        await this.seed();
        await Promise.all([1, 2].map(() => this.load()));
      }
      async seed() {
        await this.save();
      }
      @Transactional() async save() {}
      @Transactional() async load() {}
    }

    it('is warned of once when it happens, in a helper or a closure', async () => {
      expect(await warningsOf(Seeder, { aop })).to.eql(
        ['save', 'load'].map(
          (name) =>
            `warn: @Transactional on Seeder.${name} will not run when an init callback leads to it: nothing is advised ` +
            'until the object is initialised. Make the call from another bean, or from an event listener.',
        ),
      );
    });

    it('fails each creation under strict', async () => {
      const arrange = (context: ApplicationContext) =>
        context.registerBeanDefinition('seeder', { beanClass: Seeder, scope: 'prototype' });
      const { context } = await started([], { aop: { ...aop, strict: true }, arrange });
      for (let count = 0; count < 2; count++) {
        expect(rootCause(await rejectionOf(context.getBeanAsync('seeder')))).to.be.instanceOf(AopConfigError);
      }
    });

    it('is quiet under broad advice, in a transaction begun by hand, and in a call through the proxy', async () => {
      const db = new TransactionManager(noopAdapter());
      @Logged()
      class Quiet {
        @PostConstruct() async open() {
          this.format();
          await db.run(() => this.load());
          await currentProxy(this).place();
        }
        format() {}
        async other() {
          await this.save();
        }
        @Transactional() async place() {
          await this.save();
        }
        @Transactional() async save() {}
        @Transactional() async load() {}
      }
      expect(await warningsOf(Quiet, { aop })).to.eql([]);
    });
  });

  it('is quiet where the caller has the same advice, directly or through a helper', async () => {
    class Quiet {
      @Transactional({ rollbackFor: [RangeError] }) async place() {
        await this.reserve();
        await this.helper();
      }
      @Transactional({ rollbackFor: [RangeError] }) async reserve() {
        await this.find();
      }
      @Transactional() async pay() {
        await this.helper();
      }
      private async helper() {
        await this.save();
      }
      @Transactional() async save() {}
      @Transactional({ readOnly: true }) async find() {}
      @Transactional() cancel = async () => await this.save();
    }
    expect(await selfCalls(Quiet)).to.deep.equal([]);
    const arrange = (context: ApplicationContext) =>
      context.registerBeanDefinition('lazy', { beanClass: Quiet, lazyInit: true });
    expect((await started([], { arrange })).warnings()).to.deep.equal([]);
  });

  it('is warned of where the options differ in effect, or a helper is reached without the advice', async () => {
    class Mixed {
      @Transactional() async place() {
        await this.audit();
        await this.helper();
      }
      @Transactional({ propagation: 'NOT_SUPPORTED' }) async report() {
        await this.place();
      }
      async retry() {
        await this.helper();
      }
      async helper() {
        await this.save();
      }
      @Transactional({ propagation: 'REQUIRES_NEW' }) async audit() {}
      @Transactional() async save() {}
    }
    expect(await selfCalls(Mixed)).to.have.members(['place>audit', 'report>place', 'helper>save']);
  });

  it('is quiet under a broad pointcut, and warned of under one that singles the callee out', async () => {
    class Stock {
      restock() {
        return this.save();
      }
      get total() {
        return this.save();
      }
      async save() {}
    }
    for (const pointcut of ['within(Stock)', 'execution(async * *(..))', 'bean(stock) && !*.restock']) {
      expect(await selfCalls(Stock, { pointcut }), pointcut).to.deep.equal([]);
    }
    expect(await selfCalls(Stock, { pointcut: 'Stock.save' })).to.deep.equal(['restock>save', 'total>save']);
  });

  it('compares the options of an annotation that a pointcut selects by', async () => {
    const Secured = createAnnotation<{ role: string }>('Secured');
    class Files {
      @Secured({ role: 'user' }) tidy() {
        this.list();
        this.wipe();
      }
      @Secured({ role: 'user' }) list() {}
      @Secured({ role: 'admin' }) wipe() {}
    }
    expect(await selfCalls(Files, { pointcut: '@annotation(Secured)' })).to.deep.equal(['tidy>wipe']);
  });

  it('is warned of during set-up even under selfInvocation, unless it is left for later', async () => {
    class Seeder {
      later: unknown;
      constructor() {
        void this.warm();
      }
      @PostConstruct() async open() {
        this.later = this.handle.bind(this);
        await this.seed();
      }
      @Transactional() async warm() {}
      @Transactional() async seed() {}
      @Transactional() async handle() {}
    }
    expect(await selfCalls(Seeder, { aop: { selfInvocation: true } })).to.deep.equal(['constructor>warm', 'open>seed']);
    expect(await selfCalls(Seeder)).to.deep.equal(['constructor>warm', 'open>seed', 'open>handle']);
  });

  it('is warned of in the helper of a constructor, with the remedy that works there', async () => {
    const routing = written(
      'class Orders { constructor() { this.setUp() } setUp() { this.route() } route() { this.go = this.save.bind(this) } async save() {} }',
    );
    const inherited = written(
      'class Base { constructor() { this.seed() } } class Orders extends Base { seed() { this.save() } async save() {} }',
    );
    const closure = written(
      'class Orders { constructor() { this.route() } route() { this.go = () => this.save() } async save() {} }',
    );
    const aop = { selfInvocation: true };
    expect((await warningsOf(routing)).join()).to.include('what a constructor or a field hands out has no advice');
    expect(await selfCalls(routing, { aop })).to.eql(['route>save']);
    expect(await selfCalls(inherited, { aop })).to.eql(['seed>save']);
    expect(await selfCalls(closure, { aop })).to.eql([]);
  });

  it('is too early in the async helper of a constructor only until that has awaited', async () => {
    const looping = (code: string) =>
      written(`class Orders { constructor() { void this.loop() } async loop() { ${code} } async save() {} }`);
    const aop = { selfInvocation: true };
    expect(await selfCalls(looping('await this.save(); await null'), { aop })).to.eql(['loop>save']);
    const later = looping('await new Promise(() => {}); for (;;) { await this.save() }');
    expect(await selfCalls(later, { aop })).to.eql([]);
    expect((await warningsOf(later)).join()).to.include('Set aop: { selfInvocation: true }');
  });

  it('is warned of for an async method that another decorator has wrapped', async () => {
    const timed = (method: any) =>
      function (this: unknown) {
        return method.call(this);
      };
    @Transactional()
    class Outbox {
      start() {
        setTimeout(() => this.flush());
      }
      @timed async flush() {}
    }
    expect(await selfCalls(Outbox)).to.eql(['start>flush']);
  });

  it('takes functions that are written alike for the same option, but not closures of one factory', async () => {
    const coded = (code: string) => (error: any) => error.code === code;
    class Rates {
      @Retryable({ retryOn: (error: any) => error.isBusy }) async all() {
        await this.one();
      }
      @Retryable({ retryOn: (error: any) => error.isBusy }) async one() {}
      @Retryable({ retryOn: coded('a') }) async outer() {
        await this.inner();
      }
      @Retryable({ retryOn: coded('b') }) async inner() {}
    }
    expect(await selfCalls(Rates)).to.eql(['outer>inner']);
  });

  it('stops start-up under strict, for a lazy bean too', async () => {
    const arrange = (context: ApplicationContext) =>
      context.registerBeanDefinition('orders', { beanClass: Orders, lazyInit: true });
    for (const start of [
      started([Orders], { aop: { strict: true } }),
      started([], { aop: { strict: true }, arrange }),
    ].map(rejectionOf)) {
      const error = rootCause(await start);
      expect(error).to.be.instanceOf(AopConfigError);
      expect(error.message).to.include('Orders.importAll calls it');
    }
  });
});

describe('a member that no proxy can advise', () => {
  it('is warned of for an arrow field under an annotation on the class, or a pointcut', async () => {
    @Transactional()
    class Orders {
      place = async () => {};
      format = () => '';
      clock = Date.now;
      notify = noting;
    }
    const [warning, ...others] = await warningsOf(Orders);
    expect(warning).to.include('@Transactional on Orders.place will not run').and.include('Make it a method');
    expect(others).to.deep.equal([]);

    class Stock {
      count = () => 0;
    }
    expect((await warningsOf(Stock, { pointcut: '*.count' })).join()).to.include(
      'Stock.count will not run: it is a field',
    );
  });

  it('is warned of for a field that wraps an async function or hands the call on, but not for a collaborator', async () => {
    const catching = (work: () => Promise<void>) => () => work();
    const memoize = (work: () => Promise<void>) => async () => await work();
    @Transactional()
    class Orders {
      repository = { async save() {} };
      create = catching(async () => {});
      save = () => this.repository.save();
      title = () => `${this.repository}`;
      rows = [1].map(async () => {});
      mapper = { toDto: String };
      toDto = (row: number) => this.mapper.toDto(row);
      load = catching(async () => {});
      token = memoize(async () => {});
      logger = console;
      onError = (error: unknown) => this.logger.error(error);
      listen(client: NodeJS.EventEmitter) {
        client.on('error', this.onError);
      }
      constructor(readonly fetchRate = async () => 1) {}
      async list() {
        await this.load();
        await this.token();
        return [1].map(this.toDto);
      }
    }
    const fields = (await warningsOf(Orders)).map(
      (line) => /Orders\.(\S+) will not run: it is a field/.exec(line)?.[1],
    );
    expect(fields).to.eql(['create', 'save']);
  });

  it('is quiet for a clock or a comparator in a field, and warned of for a way into the object', async () => {
    @Logged()
    class Orders {
      private now = () => Date.now();
      private byAge = (a: number, b: number) => a - b;
      cancel = () => this.place([]);
      ping = () => 'pong';
      place(ages: number[]) {
        return [this.now(), ages.sort(this.byAge), this.cancel];
      }
    }
    const fields = (await warningsOf(Orders)).map(
      (line) => /Orders\.(\S+) will not run: it is a field/.exec(line)?.[1],
    );
    expect(fields).to.eql(['cancel', 'ping']);
  });

  it('is warned of for an arrow field that returns the object, unless that has the advice too', async () => {
    class Orders {
      rows: string[] = [];
      add = (row: string) => {
        this.rows.push(row);
        return this;
      };
      self = () => this;
      count = () => this.rows.length;
      owner: unknown;
      adopt = () => {
        this.owner = () => this;
      };
      @Transactional() async save() {}
    }
    const fields = (await warningsOf(Orders)).map((line) => /Orders.save will not run on what (\S+)/.exec(line)?.[1]);
    expect(fields).to.deep.equal(['Orders.add', 'Orders.self']);
    expect(await warningsOf(Orders, { aop: { selfInvocation: true } })).to.deep.equal([]);
  });

  it('is warned of for a method that a decorator has made a getter', async () => {
    @Transactional()
    class Orders {
      async save() {}
    }
    const { save } = Orders.prototype;
    Object.defineProperty(Orders.prototype, 'save', {
      get() {
        return save.bind(this);
      },
    });
    expect((await warningsOf(Orders)).join()).to.include(
      'Orders.save will not run: a decorator has made a getter of it',
    );
  });

  it('is warned of for any getter in the place of a method, and not in the place of a getter', async () => {
    @Transactional()
    class Orders {
      async save() {}
      get total() {
        return 1;
      }
    }
    for (const key of ['save', 'total']) Object.defineProperty(Orders.prototype, key, { get: () => noting });
    expect((await warningsOf(Orders)).map((line) => line.split(' will not run')[0])).to.eql([
      'warn: @Transactional on Orders.save',
    ]);
    expect(() => Transactional()(Orders.prototype, 'save', { get: noting } as any)).to.throw('swap the two');
  });

  it('is warned of for a method that is injected', async () => {
    class Seeder {
      @Autowired('transactionManager') @Transactional() async seed(_manager: unknown) {}
    }
    expect((await warningsOf(Seeder)).join()).to.include('Seeder.seed will not run when the container calls it');
  });

  it('is quiet for a generator that an advised method of its class loops over', async () => {
    @Transactional()
    class Importer {
      async run() {
        for await (const row of this.rows()) void row;
      }
      private async *rows() {}
    }
    expect(await warningsOf(Importer)).to.eql([]);
  });

  it('is warned of for a generator, which stays a generator', async () => {
    @Transactional()
    class Importer {
      async *load() {}
      // @ts-expect-error A generator is no promise.
      @Transactional() async *read() {
        yield 1;
      }
      *[Symbol.iterator]() {}
    }
    const { context, warnings } = await started([Importer]);
    expect(warnings().map((line) => /Importer\.(\S+) will not cover the steps/.exec(line)?.[1])).to.deep.equal([
      'load',
      'read',
    ]);
    expect(await context.getBean(Importer).read().next()).to.include({ value: 1 });
  });

  it('is quiet for a generator under before-advice or a broad pointcut', async () => {
    class Rows {
      *read() {}
    }
    @Aspect()
    class Guard {
      @Before('Rows.read') check() {}
    }
    expect((await started([Rows, Guard], { pointcut: 'within(Rows)' })).warnings()).to.deep.equal([]);
  });

  for (const selfInvocation of [false, true]) {
    it(`is warned of once for a @Bean method, with selfInvocation ${selfInvocation}`, async () => {
      @Configuration()
      @Logged()
      class Setup {
        @Bean() @Transactional() async seed() {
          return {};
        }
        @Bean() @Retryable() async connection() {
          return {};
        }
        @Bean() async report() {
          return { seed: await this.seed() };
        }
      }
      const warnings = await warningsOf(Setup, { aop: { selfInvocation } });
      expect(warnings.map((line) => /(@\w+ on \S+) .*@Bean methods are not advised/.exec(line)?.[1])).to.eql([
        '@Transactional on Setup.seed',
        '@Retryable on Setup.connection',
      ]);
    });
  }

  it('is warned of for an async init callback of a transactional class, and for a disposer', async () => {
    @Transactional()
    class Seeder {
      @PostConstruct() async seed() {}
      @PostConstruct() prepare() {}
      async [Symbol.asyncDispose]() {}
    }
    const warnings = await warningsOf(Seeder);
    expect(warnings).to.have.length(2);
    expect(warnings[0]).to.include('Seeder.seed will not run when the container calls it');
    expect(warnings[1]).to.include('asyncDispose] will not run when the container calls it');
  });
});

describe('an annotation on a class, where a pointcut selects annotated methods', () => {
  const Secured = createAnnotation('Secured');
  class Users {
    @Secured() remove() {}
  }
  @Secured()
  class Admin {
    wipe() {}
  }
  @Secured()
  class Reports {
    @Secured() read() {}
    list() {}
  }
  const warningsUnder = async (pointcut: string) => (await started([Users, Admin, Reports], { pointcut })).warnings();

  it('is warned of where it has no effect at all', async () => {
    const [warning, ...others] = await warningsUnder('@annotation(Secured)');
    expect(warning).to.include('will not run on Admin').and.include('"@annotation(Secured) || @within(Secured)"');
    expect(others).to.eql([]);
  });

  it('is quiet once the remedy is followed', async () => {
    expect(await warningsUnder('@annotation(Secured) || @within(Secured)')).to.eql([]);
  });

  it('is quiet where the pointcut leaves annotated methods or classes out', async () => {
    expect(await warningsUnder('within(Reports) && !@annotation(Secured)')).to.eql([]);
    expect(await warningsUnder('@annotation(Secured) && !@within(Secured)')).to.eql([]);
  });
});

describe('a method that a mixin has copied', () => {
  const inTransaction = () => currentTransactions().length === 1;
  class Standard {
    @Transactional() async save() {
      return inTransaction();
    }
  }
  class Legacy {
    async save() {
      return inTransaction();
    }
  }
  Transactional()(Legacy.prototype, 'save', Object.getOwnPropertyDescriptor(Legacy.prototype, 'save')!);

  for (const part of [Standard, Legacy]) {
    it(`keeps its annotation, in the class and in a prototype behind it: ${part.name}`, async () => {
      const { save } = part.prototype;
      class Direct {}
      class Behind {}
      Object.assign(Direct.prototype, { save });
      Object.setPrototypeOf(Behind.prototype, { save });
      const { context } = await started([Direct, Behind]);
      for (const type of [Direct, Behind]) expect(await context.getBean<any>(type).save(), type.name).to.equal(true);
    });
  }
});

describe('an object that gets no proxy', () => {
  class OrderService {
    save() {}
  }

  it('is warned of once where a pointcut names its class, and not where a pointcut fits anything', async () => {
    const arrange = (context: ApplicationContext) => context.registerSingleton('orders', new OrderService());
    const [warning, ...others] = (await started([], { pointcut: 'within(*Service)', arrange })).warnings();
    expect(warning).to.include('OrderService.save will not run: "orders" is a ready-made object');
    expect(others).to.deep.equal([]);
    class Stock {
      count() {}
    }
    expect(await warningsOf(Stock, { pointcut: 'execution(* *(..))', arrange })).to.deep.equal([]);
  });

  it('is quiet for a fake, and for the pointcut that matched the bean it replaced', async () => {
    @Logged()
    class Payments {
      pay() {}
    }
    const arrange = (context: ApplicationContext) => {
      context.replaceBean(Payments, new (class extends Payments {})());
      context.replaceBean(OrderService, { save() {} });
    };
    await started([Payments, OrderService], { pointcut: 'OrderService.save', arrange, aop: { strict: true } }).then(
      ({ warnings }) => expect(warnings()).to.deep.equal([]),
    );
  });

  it('is warned of for an infrastructure bean whose class only its factory knows', async () => {
    class Hidden {
      @Logged() save() {}
    }
    const arrange = (context: ApplicationContext) =>
      context.registerBeanDefinition('hidden', { factory: () => new Hidden(), role: 'infrastructure' });
    expect((await started([], { arrange })).warnings().join()).to.include('@Logged on Hidden.save would never run');
  });
});

describe('a pointcut that matches nothing', () => {
  const Audited = createAnnotation('Audited');
  @Service()
  class OrderService {
    static create() {}
    get total() {
      return 0;
    }
    @Audited() findAll() {}
  }
  class Tuner {
    postProcessAfterInitialization() {}
  }
  const hints = {
    'within(OrderServce)': 'Did you mean "OrderService"?',
    'within(*Servce)': 'Did you mean "*Service"?',
    'execution(async * OrderService.fnd*(..))': 'Did you mean "find*"?',
    'OrderService.findall': 'Did you mean "findAll"?',
    'bean(OrderService)': 'Did you mean "orderService"?',
    '@annotation(Audted)': 'Did you mean "Audited"?',
    '@within(Servce)': 'Did you mean "Service"?',
    'execution(* OrderService.create(..))': 'OrderService.create is static, and only instance methods can be advised.',
    '*.total': 'OrderService.total is not a method, and only instance methods can be advised.',
    'within(Tuner)':
      'It fits "tuner", but aspects, interceptors, post-processors and infrastructure beans are never advised.',
    'within(Warehouse)': '',
  };
  for (const [pointcut, hint] of Object.entries(hints)) {
    it(`says of ${pointcut}: ${hint || 'no more'}`, async () => {
      const { warnings } = await started([OrderService, Tuner], { pointcut });
      expect(warnings().map((line) => line.replace(/.* matches nothing\. ?/, ''))).to.deep.equal([hint]);
    });
  }

  it('looks into a named pointcut for the near name', async () => {
    @Aspect()
    class Audit {
      @Pointcut('within(OrderServce)') services() {}
      @Before('services()') note() {}
    }
    expect((await started([OrderService, Audit])).warnings().join()).to.include('Did you mean "OrderService"?');
  });

  it('stops start-up under strict', async () => {
    const error = await rejectionOf(started([OrderService], { pointcut: 'within(Nothing)', aop: { strict: true } }));
    expect(error.message).to.include('matches nothing');
  });
});
