import { inspect } from 'node:util';
import { AopInvocationError, getAopTarget, HotSwappableTargetSource, ProxyFactory, type TargetSource } from 'beanloom';
import { expect } from 'chai';
import sinon from 'sinon';
import { rejectionOf } from '../support/failures.js';
import { noting } from './support.js';

class Rates {
  #rate: number;
  constructor(
    public name: string,
    rate = 1,
  ) {
    this.#rate = rate;
  }
  convert(amount: number) {
    return amount * this.#rate;
  }
  async slowly(work: Promise<unknown>) {
    await work;
    return this.name;
  }
  itself() {
    return this;
  }
}

describe('a hot-swappable target', () => {
  function swappable<T extends object>(target: T, log: string[] = []): [T, HotSwappableTargetSource<T>] {
    const source = new HotSwappableTargetSource(target);
    return [ProxyFactory.fromTargetSource(source).addAdvice(noting(log)).getProxy(), source];
  }

  it('is replaced behind the same proxy, even for a method that was read before', () => {
    const log: string[] = [];
    const [old, fresh] = [new Rates('old', 2), Object.freeze(new Rates('new', 3)) as Rates];
    const [rates, source] = swappable(old, log);
    const { convert } = rates;
    expect(convert(1)).to.equal(2);
    expect(source.swap(fresh)).to.equal(old);
    expect([convert(1), rates.name, { ...rates }, inspect(rates)]).to.deep.equal([
      3,
      'new',
      { name: 'new' },
      inspect(fresh),
    ]);
    expect(rates.convert).to.equal(convert);
    expect(rates.itself()).to.equal(rates).and.be.instanceOf(Rates);
    expect(getAopTarget(rates)).to.equal(fresh);
    expect(log).to.deep.equal(['advice convert', 'advice convert', 'advice itself']);
  });

  it('finishes a call under way on the old target', async () => {
    const [rates, source] = swappable(new Rates('old'));
    const pending = rates.slowly(Promise.resolve());
    source.swap(new Rates('new'));
    expect(await pending).to.equal('old');
  });

  it('may be of another class, and is told when it lacks a method', () => {
    const [rates, source] = swappable<object>(new Rates('old')) as [Rates, HotSwappableTargetSource];
    const { itself } = rates;
    source.swap({ convert: () => 9 });
    expect(rates.convert(1)).to.equal(9);
    expect(itself).to.throw(AopInvocationError, 'no method itself');
    expect(() => source.swap(null as never)).to.throw(TypeError, 'must be an object');
  });

  it('takes writes and spies, but cannot be frozen', () => {
    const target = new Rates('old');
    const [rates] = swappable(target);
    rates.name = 'renamed';
    const spy = sinon.spy(rates, 'convert');
    rates.convert(1);
    spy.restore();
    expect([target.name, spy.callCount, rates.convert(2)]).to.deep.equal(['renamed', 1, 2]);
    expect(() => Object.freeze(rates)).to.throw(TypeError);
  });
});

describe('a target source', () => {
  it('gets each target back when its call is over, however it ends', async () => {
    const events: string[] = [];
    let made = 0;
    const pool: TargetSource<Rates> = {
      targetClass: Rates,
      getTarget: () => new Rates(`target ${++made}`),
      releaseTarget: ({ name }) => events.push(`released ${name}`),
    };
    const rates = ProxyFactory.fromTargetSource(pool).getProxy();
    expect(rates instanceof Rates).to.equal(true);
    const slow = rates.slowly(Promise.reject(new Error('late')));
    expect(() => rates.convert(1n as never)).to.throw(TypeError);
    await rejectionOf(slow);
    expect(events).to.deep.equal(['released target 2', 'released target 1']);
  });

  it('needs getTarget', () => {
    expect(() => ProxyFactory.fromTargetSource({} as never)).to.throw(TypeError, 'getTarget()');
  });
});
