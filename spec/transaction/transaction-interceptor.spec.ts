import {
  advisorDefinition,
  ApplicationContext,
  BeanNameAutoProxyCreator,
  type BeanDefinition,
  ProxyFactory,
  ref,
} from 'beanloom';
import { TransactionInterceptor, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { type Database, openEmbedded, PATIENCE } from './databases.js';

describe('TransactionInterceptor', function () {
  this.timeout(PATIENCE);
  let db: Database;
  beforeEach(async () => (db = await openEmbedded()));

  async function mode(): Promise<string> {
    if (!db.manager.isActive) return 'none';
    return (await db.query('SHOW transaction_read_only'))[0].transaction_read_only === 'on' ? 'read' : 'write';
  }

  class NoteService {
    async find() {
      return mode();
    }
    async findAll() {
      return mode();
    }
    async findAndLock() {
      return mode();
    }
    save() {
      return mode();
    }
    async reject() {
      await db.write('kept');
      throw new RangeError('Out of range.');
    }
    title() {
      return 'Notes';
    }
  }

  function advised(methods?: any): NoteService {
    return new ProxyFactory(new NoteService()).addAdvice(new TransactionInterceptor(db.manager, methods)).getProxy();
  }

  it('makes every method that returns a promise transactional, unless it is given rules', async () => {
    const notes = advised();
    expect([await notes.find(), await notes.save(), notes.title()]).to.deep.equal(['write', 'write', 'Notes']);
  });

  it('takes an exact name, then the longest glob, and leaves other methods alone', async () => {
    const notes = advised({ 'find*': { readOnly: true }, 'findAnd*': {}, find: { propagation: 'NEVER' } });
    const modes = [await notes.find(), await notes.findAll(), await notes.findAndLock(), await notes.save()];
    expect(modes).to.deep.equal(['none', 'read', 'write', 'none']);
  });

  it('reads rules as a config file gives them', async () => {
    const notes = advised({
      '{find,get}*': { readOnly: 'true', timeout: '300000' },
      save: null,
      reject: { noRollbackFor: 'TypeError, RangeError' },
    });
    await rejectionOf(notes.reject());
    expect([await notes.find(), await notes.save(), await db.notes()]).to.deep.equal(['read', 'write', ['kept']]);
  });

  it('refuses a bad rule or manager at once', () => {
    expect(() => advised({ 'find*': { readonly: true } })).to.throw(TypeError, 'rule "find*" has no option "readonly"');
    expect(() => advised({ '*': { timeout: 'soon' } })).to.throw(TypeError, 'milliseconds');
    expect(() => advised({ '*': 'REQUIRED' })).to.throw(TypeError, 'takes an options object');
    expect(() => new TransactionInterceptor(db.driver as any)).to.throw(TypeError, 'needs a TransactionManager');
  });

  function contextWith(settings: BeanDefinition): ApplicationContext {
    const context = new ApplicationContext();
    context.registerBeanDefinition('advice', { beanClass: TransactionInterceptor, ...settings });
    context.registerBeanDefinition('creator', {
      beanClass: BeanNameAutoProxyCreator,
      constructorArgs: [{ beanNames: ['*Service'], interceptors: ['advice'] }],
    });
    context.register(NoteService);
    return context;
  }

  const methods = { '*': { readOnly: true } };
  const WAYS: Record<string, BeanDefinition> = {
    'constructor arguments': { constructorArgs: [ref('orders'), methods] },
    properties: { properties: { manager: ref('orders'), methods } },
    'the name of its manager': { properties: { manager: 'orders', methods } },
    'no manager named': { properties: { methods } },
  };
  for (const [way, settings] of Object.entries(WAYS)) {
    it(`works as a bean with ${way}`, async () => {
      const context = contextWith(settings);
      context.registerSingleton('orders', db.manager);
      await context.refresh();
      expect(await context.getBean(NoteService).save()).to.equal('read');
      await context.close();
    });
  }

  it('works with a pointcut that selects its manager too', async () => {
    const context = new ApplicationContext();
    context.registerBeanDefinition('manager', { factory: () => db.manager, type: TransactionManager });
    context.registerBeanDefinition('all', advisorDefinition({ pointcut: '*.*', interceptor: TransactionInterceptor }));
    context.register(TransactionInterceptor, NoteService);
    await context.refresh();
    expect(await context.getBean(NoteService).find()).to.equal('write');
  });

  it('fails start-up when there is no manager', async () => {
    expect((await rejectionOf(contextWith({}).refresh())).message).to.include('needs a TransactionManager, but none');
  });
});
