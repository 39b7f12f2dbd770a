import {
  Autowired,
  BeanCreationError,
  BeanCurrentlyInCreationError,
  type BeanFactoryOptions,
  PostConstruct,
  PreDestroy,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { expectFailure, factoryWith, Holder, Plain, throwing } from './support.js';

/** A bean with every callback, and a processor with every hook, which log what is called for that bean. */
function watched() {
  const log: string[] = [];
  const note = (line: string) => () => void log.push(line);
  class Watched {
    constructor() {
      log.push('constructor');
    }
    @Autowired('other') set annotated(_: unknown) {
      log.push('@Autowired');
    }
    set label(_: string) {
      log.push('property');
    }
    setBeanName = note('setBeanName');
    setBeanFactory = note('setBeanFactory');
    @PostConstruct() started() {
      log.push('@PostConstruct');
    }
    afterPropertiesSet = note('afterPropertiesSet');
    open = note('initMethod');
    @PreDestroy() stopping() {
      log.push('@PreDestroy');
    }
    [Symbol.asyncDispose] = note('asyncDispose');
    close = note('destroyMethod');
  }
  const factory = factoryWith({
    bean: { beanClass: Watched, properties: { label: 'x' }, initMethod: 'open', destroyMethod: 'close' },
  });
  factory.registerSingleton('other', {});
  factory.addBeanPostProcessor({
    postProcessBeforeInstantiation: note('beforeInstantiation'),
    determineConstructorArgs: note('constructorArgs'),
    postProcessMergedBeanDefinition: note('mergedDefinition'),
    getEarlyBeanReference: note('earlyReference'),
    postProcessAfterInstantiation: note('afterInstantiation'),
    postProcessProperties: note('properties'),
    postProcessBeforeInitialization: note('beforeInitialization'),
    postProcessAfterInitialization: note('afterInitialization'),
    postProcessBeforeDestruction: note('beforeDestruction'),
  });
  return { factory, log };
}

const INSTANTIATION = [
  'beforeInstantiation',
  'constructorArgs',
  'constructor',
  'mergedDefinition',
  'afterInstantiation',
];
const POPULATION = ['properties', '@Autowired', 'property'];
const AWARE = ['setBeanName', 'setBeanFactory'];
const INIT = ['beforeInitialization', '@PostConstruct', 'afterPropertiesSet', 'initMethod', 'afterInitialization'];
const DESTRUCTION = ['beforeDestruction', '@PreDestroy', 'asyncDispose', 'destroyMethod'];

describe('post-processors', () => {
  it('run between the callbacks of a bean in a fixed order, and make no early reference without a cycle', async () => {
    const { factory, log } = watched();
    factory.getBean('bean');
    await factory.destroySingletons();
    expect(log).to.eql([...INSTANTIATION, ...POPULATION, ...AWARE, ...INIT, ...DESTRUCTION]);
  });

  it('run in the order of adding, and one that is added again moves to the end', () => {
    const [a, b, c] = [...'abc'].map((mark) => ({ postProcessAfterInitialization: (bean: unknown) => bean + mark }));
    const factory = factoryWith({ text: { factory: () => '', scope: 'prototype' } });
    factory.addBeanPostProcessors([a!, b!, c!]);
    expect(factory.getBean('text')).to.equal('abc');
    factory.addBeanPostProcessor(a!);
    expect(factory.getBean('text')).to.equal('bca');
    factory.addBeanPostProcessors([c!, b!]);
    expect([factory.getBean('text'), factory.getBeanPostProcessors()]).to.eql(['acb', [a, c, b]]);
  });

  it('leave the bean as it is by returning nothing, and may replace it with any other value', () => {
    const factory = factoryWith({ count: { factory: () => 1 } });
    factory.addBeanPostProcessors([
      { postProcessBeforeInitialization: () => undefined },
      { postProcessBeforeInitialization: (bean) => (bean as number) - 1 },
      { postProcessAfterInitialization: () => undefined },
      { postProcessAfterInitialization: (bean) => [bean] },
    ]);
    expect(factory.getBean('count')).to.eql([0]);
  });

  it('may stand an object in for the bean: the first wins, and only the after-init hooks follow', async () => {
    const { factory, log } = watched();
    factory.addBeanPostProcessors(['first', 'second'].map((bean) => ({ postProcessBeforeInstantiation: () => bean })));
    expect(factory.getBean('bean')).to.equal('first');
    await factory.destroySingletons();
    expect(log).to.eql(['beforeInstantiation', 'afterInitialization']);
  });

  it('may skip population, and the later hooks, but not initialisation', () => {
    const [{ factory, log }, later] = [watched(), sinon.spy()];
    factory.getBeanDefinition('bean').dependencyCheck = 'all';
    factory.addBeanPostProcessors([
      { postProcessAfterInstantiation: () => false },
      { postProcessAfterInstantiation: later },
    ]);
    factory.getBean('bean');
    expect([log, later.callCount]).to.eql([[...INSTANTIATION, ...AWARE, ...INIT], 0]);
  });

  it('may edit or replace the property values in turn, which leaves the definition alone', () => {
    const factory = factoryWith({ a: { beanClass: Plain, properties: { dropped: 1, kept: 2 } } });
    factory.registerSingleton('other', 'found');
    factory.addBeanPostProcessors([
      { postProcessProperties: (values) => void (values.added = ref('other')) },
      { postProcessProperties: ({ dropped, ...rest }) => rest },
    ]);
    expect({ ...factory.getBean(Plain) }).to.eql({ kept: 2, added: 'found' });
    expect(factory.getBeanDefinition('a').properties).to.eql({ dropped: 1, kept: 2 });
  });

  it('see each merged definition once, with the actual class, and may edit it', () => {
    const factory = factoryWith({ a: { factory: () => new Plain(), scope: 'prototype' } });
    const hook = sinon.stub().callsFake((definition) => void (definition.properties = { edited: true }));
    factory.addBeanPostProcessor({ postProcessMergedBeanDefinition: hook });
    for (let round = 0; round < 3; round++) expect(factory.getBean('a')).to.include({ edited: true });
    sinon.assert.calledOnceWithMatch(hook, { scope: 'prototype' }, sinon.match.same(Plain), 'a');
    expect(factory.getBeanDefinition('a').properties).to.equal(undefined);
  });

  it('may decline to see a bean destroyed', async () => {
    const [factory, hook] = [factoryWith({ plain: Plain, holder: Holder }), sinon.spy()];
    factory.addBeanPostProcessor({
      postProcessBeforeDestruction: hook,
      requiresDestruction: (bean) => bean instanceof Holder,
    });
    await factory.preInstantiateSingletons();
    await factory.destroySingletons();
    expect(hook.args).to.eql([[new Holder(), 'holder']]);
  });

  it('fail the creation if they throw or are async, and are refused if they have no hook', () => {
    for (const [hook, text] of [
      [throwing(new Error('boom')), 'boom'],
      [async () => {}, 'must be synchronous'],
    ] as const) {
      const factory = factoryWith({ a: Plain });
      factory.addBeanPostProcessor({ postProcessAfterInitialization: hook });
      expectFailure(() => factory.getBean('a'), BeanCreationError, text, '"a"');
    }
    expectFailure(() => factoryWith().addBeanPostProcessor({}), TypeError, 'postProcessAfterInitialization');
  });
});

describe('post-processors in a cycle', () => {
  /** `a` needs `b` and `c`, which each need `a`. */
  function cycle(options?: BeanFactoryOptions) {
    const needsA = { beanClass: Plain, properties: { a: ref('a') } };
    const a = { beanClass: Plain, properties: { b: ref('b'), c: ref('c') } };
    return factoryWith({ a, b: needsA, c: needsA }, options);
  }
  const wrapA = (bean: unknown, name: string) => (name === 'a' ? new Holder(bean) : bean);

  it('make the early reference in turn and once, and it becomes the singleton', () => {
    const [factory, first] = [cycle(), sinon.spy(wrapA)];
    factory.addBeanPostProcessors([{ getEarlyBeanReference: first }, { getEarlyBeanReference: wrapA }]);
    const a = factory.getBean<Holder>('a');
    expect(a.args[0].args[0]).to.be.instanceOf(Plain);
    for (const name of ['b', 'c']) expect(factory.getBean<Plain>(name).a).to.equal(a);
    expect(first.callCount).to.equal(1);
  });

  it('may not wrap a bean that others hold already, and the error lists those', () => {
    const factory = cycle();
    factory.addBeanPostProcessor({ postProcessAfterInitialization: wrapA });
    expectFailure(() => factory.getBean('a'), BeanCurrentlyInCreationError, '"b", "c"', 'getEarlyBeanReference');
    expect(factory.getSingletonNames()).to.eql([]);
  });

  it('may do so if that is allowed, and the others keep the raw bean', () => {
    const factory = cycle({ allowRawInjectionDespiteWrapping: true });
    factory.addBeanPostProcessor({ postProcessAfterInitialization: wrapA });
    expect(factory.getBean<Holder>('a').args[0]).to.equal(factory.getBean<Plain>('b').a);
  });

  it('destroy the holders of the early reference when they fail its bean', () => {
    const [factory, destroyed] = [cycle(), [] as string[]];
    factory.addBeanPostProcessor({
      postProcessBeforeInitialization: (_, name) => (name === 'a' ? expect.fail('boom') : undefined),
      postProcessBeforeDestruction: (_, name) => destroyed.push(name),
    });
    expectFailure(() => factory.getBean('a'), BeanCreationError, 'boom');
    expect(destroyed).to.have.members(['b', 'c']);
    expect(factory.getSingletonNames()).to.eql([]);
  });

  it('are never asked for an early reference when circular references are off', () => {
    const factory = cycle({ allowCircularReferences: false });
    factory.addBeanPostProcessor({ getEarlyBeanReference: throwing(new Error('asked')) });
    expectFailure(() => factory.getBean('a'), BeanCurrentlyInCreationError, 'a -> b -> a', 'allowCircularReferences');
  });
});
