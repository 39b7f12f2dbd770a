import { Autowired, BeanNotReadyError, PostConstruct, PreDestroy, UnsatisfiedDependencyError } from 'beanloom';
import { expect } from 'chai';
import { expectFailure, factoryWith, Holder } from './support.js';

class Pool {}

/** Logs what the container does to it. */
class Job {
  log: string[] = [];
  @Autowired(Pool) set annotated(_: Pool) {
    this.log.push('annotated');
  }
  set pool(_: Pool) {
    this.log.push('by name');
  }
  set label(label: string) {
    this.log.push(`label ${label}`);
  }
  setBeanName(name: string) {
    this.log.push(`named ${name}`);
  }
  @PostConstruct() start() {
    this.log.push('init');
  }
  open() {
    this.log.push('initMethod');
  }
  @PreDestroy() stop() {
    this.log.push('destroy');
  }
}

const setUp = () =>
  factoryWith({ pool: Pool, job: { beanClass: Job, properties: { label: 'x' }, initMethod: 'open' } });

/** What `work` does to a new Job. */
function logOf(work: (job: Job) => unknown): string[] {
  const job = new Job();
  work(job);
  return job.log;
}

describe('an object that the container does not own', () => {
  it('is made by createBean with the whole lifecycle, and is neither kept nor destroyed', async () => {
    const factory = setUp();
    const job = factory.createBean(Job, 'byName');
    expect(factory.getSingletonNames()).to.eql(['pool']);
    await factory.destroySingletons();
    expect(job.log).to.eql(['annotated', 'by name', 'named Job', 'init']);
    expectFailure(() => factory.createBean(Job, 'none', 'all'), UnsatisfiedDependencyError, 'property label');
  });

  it('is constructed and populated by autowire, or only constructed in constructor mode', () => {
    expect(setUp().autowire(Job, 'byName').log).to.eql(['annotated', 'by name']);
    expect(setUp().autowire(Job, 'constructor').log).to.eql([]);
  });

  it('is only populated by autowireBean and autowireBeanProperties', () => {
    expect(logOf((job) => setUp().autowireBean(job))).to.eql(['annotated']);
    expect(logOf((job) => setUp().autowireBeanProperties(job, 'byName'))).to.eql(['annotated', 'by name']);
    expectFailure(() => setUp().autowireBeanProperties(new Job(), 'constructor' as never), TypeError, 'byName');
    expectFailure(() => setUp().autowireBean(null as never), TypeError, 'null');
  });

  it("gets only a definition's explicit values from applyBeanPropertyValues", () => {
    expect(logOf((job) => setUp().applyBeanPropertyValues(job, 'job'))).to.eql(['label x']);
  });

  it('is populated and initialised by configureBean, without becoming the singleton', () => {
    const factory = setUp();
    expect(logOf((job) => factory.configureBean(job, 'job'))).to.eql([
      'annotated',
      'label x',
      'named job',
      'init',
      'initMethod',
    ]);
    expect(factory.containsSingleton('job')).to.equal(false);
  });

  it("is initialised by initializeBean without the definition's init method", () => {
    expect(logOf((job) => setUp().initializeBean(job, 'job'))).to.eql(['named job', 'init']);
  });

  it('may come back wrapped, and is destroyed through its wrapper', async () => {
    const factory = setUp();
    factory.getBean(Pool);
    factory.addBeanPostProcessor({ postProcessAfterInitialization: (bean) => new Holder(bean) });
    const wrappers: object[] = [
      factory.createBean(Job),
      factory.configureBean(new Job(), 'job'),
      factory.initializeBean(new Job(), 'job'),
    ];
    for (const wrapper of wrappers) {
      await factory.destroyBean(wrapper);
      expect((wrapper as Holder).args[0].log.at(-1)).to.equal('destroy');
    }
  });

  it('can be passed through either chain of init hooks', () => {
    const factory = setUp();
    factory.addBeanPostProcessor({
      postProcessBeforeInitialization: (bean, name) => `before ${bean} ${name}`,
      postProcessAfterInitialization: (bean, name) => `after ${bean} ${name}`,
    });
    expect(factory.applyBeanPostProcessorsBeforeInitialization('x', 'a')).to.equal('before x a');
    expect(factory.applyBeanPostProcessorsAfterInitialization('x', 'a')).to.equal('after x a');
  });

  it('can be waited for', async () => {
    class Slow extends Job {
      override async start() {
        await Promise.resolve();
        super.start();
      }
    }
    const factory = setUp();
    expectFailure(() => factory.createBean(Slow), BeanNotReadyError, 'createBeanAsync');
    const jobs = [
      await factory.createBeanAsync(Slow),
      await factory.configureBeanAsync(new Slow(), 'job'),
      await factory.initializeBeanAsync(new Slow(), 'job'),
    ];
    for (const { log } of jobs) expect(log).to.include('init');
  });
});
