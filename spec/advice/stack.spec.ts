import { setImmediate as turn } from 'node:timers/promises';
import { Logged } from 'beanloom';
import { Cacheable, CacheEvict, Retryable } from 'beanloom/advice';
import { Traced } from 'beanloom/tracing';
import { Transactional } from 'beanloom/transaction';
import { expect } from 'chai';
import { beanOf, closeContexts, usePostgres } from './support.js';

const ADVICE = {
  traced: () => Traced(),
  logged: () => Logged({ logger: { info() {}, warn() {}, error() {} } }),
  cacheable: () => Cacheable({ cache: 'stacks' }),
  evict: () => CacheEvict({ cache: 'stacks', all: true }),
  retryable: () => Retryable({ attempts: 2, delay: 0 }),
  transactional: () => Transactional(),
  nothing: () => () => undefined,
};
type Name = keyof typeof ADVICE;

describe('the first ten frames of an error under ready-made advice', () => {
  const db = usePostgres();
  afterEach(closeContexts);

  async function expectCaller(method: 'now' | 'early' | 'late', first: Name, second: Name) {
    const [one, two]: any[] = [first, second].map((name) => ADVICE[name]());
    const only = (name: string, advice: any) => (name === method ? advice : () => undefined);
    class Shop {
      @only('now', one) @only('now', two) now() {
        throw new Error('sold out');
      }
      @only('early', one) @only('early', two) async early() {
        throw new Error('sold out');
      }
      @only('late', one) @only('late', two) async late() {
        await turn();
        throw new Error('sold out');
      }
    }
    const shop = await beanOf(Shop, { transactionManager: db.manager });
    const theCaller = async () => void (await shop[method]());
    for (const call of ['first call', 'second call']) {
      const stack = await theCaller().then(String, (error) => error.stack);
      expect(stack.split('\n').slice(1, 11).join('\n'), `${first} and ${second}, ${call}`).to.include('theCaller');
    }
  }

  const names = Object.keys(ADVICE) as Name[];

  it('have the caller with any two, where the method has awaited something', async () => {
    for (const [at, first] of names.entries()) {
      for (const second of names.slice(at + 1)) await expectCaller('late', first, second);
    }
  });

  it('have the caller with any one, where the method throws at once', async () => {
    for (const name of names) await expectCaller('early', name, 'nothing');
    for (const name of names.filter((each) => each !== 'transactional')) await expectCaller('now', name, 'nothing');
  });

  it('have the caller of a transaction that is also logged or traced, and throws at once', async () => {
    for (const name of ['logged', 'traced'] as const) await expectCaller('early', name, 'transactional');
  });
});
