import {
  advisorDefinition,
  ApplicationContext,
  Bean,
  type BeanDefinition,
  Configuration,
  ContextValidationError,
  ref,
} from 'beanloom';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { contextOf, Plain } from './support.js';

const needing = (...constructorArgs: unknown[]): BeanDefinition => ({ beanClass: Plain, constructorArgs });

describe('a start with a problem in its wiring', () => {
  let log: string[];
  beforeEach(() => (log = []));
  const pool = { factory: () => (log.push('open'), { end: () => log.push('end') }), destroyMethod: 'end' };
  const broken = { pool, a: needing(ref('missing')), b: needing('${absent}') };

  it("is tried, undone and reported in full, in the words of validate: 'upfront', which makes nothing", async () => {
    const refused = await rejectionOf(contextOf(broken, { validate: 'upfront' }).refresh());
    expect([refused.errors.length, log]).to.eql([2, []]);
    const tried = await rejectionOf(contextOf(broken).refresh());
    expect(tried).to.be.instanceOf(ContextValidationError).and.include({ message: refused.message });
    expect(log).to.eql(['open', 'end']);
  });

  it('makes nothing where a loop of arguments or a bad pointcut leaves no hope', async () => {
    const advisor = advisorDefinition({ pointcut: 'execution(', interceptor: { invoke: (call) => call.proceed() } });
    for (const hopeless of [{ a: needing(ref('b')), b: needing(ref('a')) }, { advisor }]) {
      const error = await rejectionOf(contextOf({ pool, ...hopeless } as never).refresh());
      expect(error).to.be.instanceOf(ContextValidationError);
    }
    expect(log).to.eql([]);
  });

  it('succeeds where an earlier bean fills a property source that it never names', async () => {
    const secrets = new Map();
    const context = contextOf({
      vault: { factory: async () => secrets.set('password', 'made-up') },
      db: { ...needing('${password}'), dependsOn: ['vault'] },
    });
    context.environment.propertySources.addFirst({ name: 'vault', getProperty: (key) => secrets.get(key) });
    await context.refresh();
    expect(context.getBean<Plain>('db').args).to.eql(['made-up']);
  });

  it('succeeds where the method of an interceptor is a field', async () => {
    class Timer {
      invoke = () => 'timed';
    }
    const advisor = advisorDefinition({ pointcut: 'bean(job)', interceptor: 'timer' });
    const context = contextOf({ timer: { beanClass: Timer }, job: { factory: () => ({ run() {} }) }, advisor });
    await context.refresh();
    expect(context.getBean<any>('job').run()).to.equal('timed');
  });

  it('reports a missing init method in the same way whether or not a comment names it', async () => {
    const Commented = new Function('return class { /* open */ }')();
    for (const beanClass of [class {}, Commented]) {
      const error = await rejectionOf(contextOf({ a: { beanClass, initMethod: 'open' } }).refresh());
      expect(error).to.be.instanceOf(ContextValidationError);
      expect(error.message).to.contain('The initMethod is "open"');
    }
  });

  it('never calls a @Bean method without an argument that it declares', async () => {
    @Configuration()
    class Beans {
      @Bean() report(pool) {
        return { pool };
      }
    }
    const { message } = await rejectionOf(new ApplicationContext({ validate: false }).register(Beans).refresh());
    expect(message).to.contain('Nothing says what to inject into method report parameter 0');
  });
});
