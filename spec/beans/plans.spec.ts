import { execFileSync } from 'node:child_process';
import { ApplicationContext, Autowired, getAopTarget, ref, token, Value } from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { factoryWith } from './support.js';

const Missing = token('Missing');
/** More than it takes for a prototype to get a plan. */
const WARM = 30;

const dependency = fc.record({ by: fc.constantFrom('argument', 'field', 'private', 'property'), offset: fc.nat(3) });
const beans = fc.array(
  fc.record({
    scope: fc.constantFrom('prototype', 'prototype', 'request', 'singleton'),
    dependencies: fc.array(dependency, { maxLength: 3 }),
    init: fc.constantFrom(undefined, undefined, 'open', 'open', 'open', 'openAndReturn'),
    isAware: fc.boolean(),
  }),
  { minLength: 1, maxLength: 5 },
);
const CHANGES = [
  'none',
  'processor',
  'primary',
  'redefine',
  'destroy',
  'provide',
  'property',
  'unconvertible',
  'throw',
  'throw in setter',
  'throw in init',
  'look up',
  'look up root',
];

/** Builds the application, and returns a function that gets the root and tells all that this did. */
async function application(specs, get: (context: ApplicationContext, root) => unknown) {
  const properties = { size: '1' };
  const context = new ApplicationContext({ allowBeanDefinitionOverriding: true });
  context.environment.propertySources.addFirst({ name: 'test', getProperty: (key) => properties[key] });
  const events: string[] = [];
  const tricks = new Map<string, () => void>();
  const act = (event) => (events.push(event), tricks.get(event)?.());
  let [made, planned] = [0, false];

  const classes: any[] = [];
  const define = (at) => {
    const { scope, dependencies, init, isAware } = specs[at];
    const targets = (by) =>
      dependencies
        .filter((each) => each.by === by)
        .map(({ offset }) => at + 1 + offset)
        .filter((to) => to < specs.length && (scope !== 'singleton' || specs[to].scope === 'singleton'))
        .map((to) => classes[to]);
    class Bean {
      id = `${at}.${made++}`;
      @Value('${size}') size = 0;
      @Autowired(targets('field')[0] ?? Missing, { optional: true }) field = 'untouched';
      @Autowired(targets('private')[0] ?? Missing, { optional: true }) #secret: unknown;
      constructor(...args) {
        Object.assign(this, { args });
        planned ||= /Plan\.run/.test(new Error().stack!);
        act(`new ${at}`);
      }
      set peer(value) {
        act(`set ${at}`);
        Object.assign(this, { assigned: value });
      }
      open() {
        act(`init ${at}`);
      }
      openAndReturn() {
        return this.open();
      }
      close() {
        act(`close ${at}`);
      }
      toJSON() {
        return { ...this, secret: this.#secret };
      }
    }
    if (isAware) Object.assign(Bean.prototype, { setBeanName: (name) => act(`named ${name}`) });
    classes[at] = Bean;
    context.registerBeanDefinition(`b${at}`, {
      beanClass: Bean,
      scope: at === 0 && scope === 'singleton' ? 'prototype' : scope,
      constructorArgs: [...targets('argument').map((type) => ref(type)), 7, 'size ${size}'],
      properties: { peer: targets('property').length > 0 ? ref(targets('property')[0]) : null },
      initMethod: init,
      destroyMethod: 'close',
    });
  };
  [...specs.keys()].reverse().forEach(define);
  await context.refresh();

  const change = async (what, at) => {
    const factory = context.beanFactory;
    const fail = () => {
      throw new Error('boom');
    };
    const observe = () => {
      events.push(JSON.stringify([factory.getCurrentInjectionPoint()?.label, factory.isCurrentlyInCreation('b0')]));
      context.getBean('nobody');
    };
    const changes = {
      none: () => {},
      processor: () =>
        factory.addBeanPostProcessor({ postProcessAfterInitialization: (_, name) => void events.push(`saw ${name}`) }),
      primary: () =>
        factory.registerBeanDefinition('rival', {
          type: classes[at],
          factory: () => Object.create(classes[at].prototype, { toJSON: { value: () => 'rival' } }),
          primary: true,
        }),
      redefine: () =>
        factory.registerBeanDefinition(`b${at}`, {
          beanClass: classes[at],
          scope: 'prototype',
          constructorArgs: ['new'],
        }),
      destroy: () => factory.destroySingleton(`b${at}`),
      provide: () => factory.registerSingleton('found', 'here', { provides: [Missing] }),
      property: () => (properties.size = '2'),
      unconvertible: () => (properties.size = 'abc'),
      throw: () => tricks.set(`new ${at}`, fail),
      'throw in setter': () => tricks.set(`set ${at}`, fail),
      'throw in init': () => tricks.set(`init ${at}`, fail),
      'look up': () => tricks.set(`new ${at}`, observe),
      'look up root': () => tricks.set(`new ${at}`, () => context.getBean('b0')),
    };
    await changes[what]();
  };
  const run = async () => {
    events.length = 0;
    planned = false;
    try {
      const bean = await context.runInRequestScope(() => get(context, classes[0]));
      return { json: JSON.stringify(getAopTarget(bean) ?? bean), events: [...events] };
    } catch (error: any) {
      return { error: [error.name, error.beanName, error.message, error.cause?.message], events: [...events] };
    }
  };
  return { run, change, wasPlanned: () => planned };
}

describe('a hot prototype or request bean', () => {
  it('gives the same objects, callbacks and errors as a cold one, whatever changes', async () => {
    let plannedRuns = 0;
    await fc.assert(
      fc.asyncProperty(beans, fc.constantFrom(...CHANGES), fc.nat(), async (specs, what, pick) => {
        // Only getBean runs plans, so getBeanAsync shows what the general path does.
        const hot = await application(specs, (context, root) => context.getBean(root));
        const cold = await application(specs, (context, root) => context.getBeanAsync(root));
        for (let round = 0; round < 2 * WARM; round++) {
          if (round === WARM) {
            if (hot.wasPlanned()) plannedRuns++;
            for (const each of [hot, cold]) await each.change(what, pick % specs.length);
          }
          expect(await hot.run()).to.eql(await cold.run());
          expect(cold.wasPlanned()).to.equal(false);
        }
      }),
      { seed: 20261220, numRuns: Number(process.env.RUNS ?? 80) },
    );
    expect(plannedRuns).to.be.above(40);
  });

  it('in a child factory follows changes to the parent', () => {
    class Job {
      planned = /Plan\.run/.test(new Error().stack!);
      constructor(readonly setting) {}
    }
    const parent = factoryWith({ setting: { factory: () => 'old' } }, { allowBeanDefinitionOverriding: true });
    const child = factoryWith(
      { job: { beanClass: Job, scope: 'prototype', constructorArgs: [ref('setting')] } },
      { parent },
    );
    const jobs = Array.from({ length: WARM }, () => child.getBean(Job));
    expect(jobs.at(-1)).to.include({ planned: true, setting: 'old' });
    parent.registerBeanDefinition('setting', { factory: () => 'new' });
    expect(child.getBean(Job).setting).to.equal('new');
  });

  it('is made all the same where code generation is forbidden', () => {
    const program = `
      import { DefaultListableBeanFactory, ref } from 'beanloom';
      class Leaf {}
      class Root { constructor(leaf) { this.leaf = leaf; this.planned = /interpret/.test(new Error().stack); } }
      const factory = new DefaultListableBeanFactory();
      factory.registerBeanDefinition('leaf', { beanClass: Leaf, scope: 'prototype' });
      factory.registerBeanDefinition('root', {
        beanClass: Root, scope: 'prototype', constructorArgs: [ref(Leaf)], properties: { size: 3 },
      });
      const roots = Array.from({ length: ${WARM} }, () => factory.getBean(Root));
      console.log(JSON.stringify([roots.at(-1), new Set(roots.map(({ leaf }) => leaf)).size]));`;
    const flags = [
      '--disallow-code-generation-from-strings',
      '--import=./spec/support/register.js',
      '--input-type=module',
    ];
    const output = execFileSync(process.execPath, [...flags, '--eval', program], { encoding: 'utf8' });
    expect(JSON.parse(output)).to.eql([{ leaf: {}, planned: true, size: 3 }, WARM]);
  });
});
