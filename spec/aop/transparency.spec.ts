import { inspect } from 'node:util';
import { createAnnotation, ProxyFactory } from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { fromSource, lazy, PROXY_KINDS, scoped } from './proxy-kinds.js';

const Marked = createAnnotation('Marked');
const TAG = Symbol('tag');

class Counter {
  #count = 0;
  label = 'counter';
  get count() {
    return this.#count;
  }
  set count(count) {
    this.#count = count;
  }
  add(step: number) {
    return (this.#count += step);
  }
  rename(label: string) {
    this.label = label;
    return this;
  }
  fail() {
    throw new RangeError('failed');
  }
}

class Heir extends Counter {
  @Marked() arrow = (step: number) => this.add(step);
  override add(step: number) {
    return super.add(step) + 1;
  }
}

class Inspected extends Counter {
  [inspect.custom]() {
    return `Inspected ${this.label}`;
  }
}

const plainMethods = () => ({
  label: 'plain',
  add: (step: number) => step,
  rename(label: string) {
    this.label = label;
    return this;
  },
});

const KINDS: Record<string, () => object> = {
  instance: () => new Counter(),
  heir: () => new Heir(),
  inspected: () => new Inspected(),
  plain: plainMethods,
  bare: () => Object.assign(Object.create(null), plainMethods()),
  data: () => ({}),
  map: () => new Map([['a', 1]]),
  array: () => [1, 2],
};

const LOCKS: ((object: object) => object)[] = [Object.preventExtensions, Object.seal, Object.freeze];
const assigned = () => 'assigned';

const dataKey = fc.constantFrom<string | symbol>('a', 'b', '1', 'label', 'count', TAG);
const anyKey = fc.oneof(
  dataKey,
  fc.constantFrom('add', 'rename', 'fail', 'arrow', 'size', 'length', 'push', 'get', 'clear'),
);
const data = fc.oneof(fc.nat(5), fc.constantFrom('x', null, undefined));
const value = fc.oneof(data, fc.constant(assigned));
const flags = fc.record(
  { writable: fc.boolean(), enumerable: fc.boolean(), configurable: fc.boolean() },
  { requiredKeys: [] },
);

type Operation = { name: string; run(subject: any): unknown };

function operation<A extends unknown[]>(
  name: string,
  args: fc.Arbitrary<A>,
  run: (subject: any, ...args: A) => unknown,
): fc.Arbitrary<Operation> {
  return args.map((each) => ({ name: `${name} ${inspect(each)}`, run: (subject) => run(subject, ...each) }));
}

const operations = fc.oneof(
  operation('get', fc.tuple(anyKey), (it, key) => it[key]),
  operation('same', fc.tuple(anyKey), (it, key) => Object.is(it[key], it[key])),
  operation('set', fc.tuple(anyKey, value), (it, key, each) => Reflect.set(it, key, each)),
  operation('put back', fc.tuple(anyKey), (it, key) => Reflect.set(it, key, it[key])),
  operation('call', fc.tuple(anyKey, data), (it, key, each) => it[key](each)),
  operation('has', fc.tuple(anyKey), (it, key) => [key in it, Object.hasOwn(it, key)]),
  operation('delete', fc.tuple(anyKey), Reflect.deleteProperty),
  operation('describe', fc.tuple(anyKey), Reflect.getOwnPropertyDescriptor),
  operation('define', fc.tuple(anyKey, value, flags), (it, key, each, rest) =>
    Reflect.defineProperty(it, key, { value: each, ...rest }),
  ),
  operation('lock', fc.tuple(fc.nat(2)), (it, which) => LOCKS[which]!(it)),
  operation('locks', fc.tuple(), (it) => [Object.isExtensible(it), Object.isSealed(it), Object.isFrozen(it)]),
  operation('keys', fc.tuple(), (it) => [Reflect.ownKeys(it), Object.keys(it)]),
  operation('spread', fc.tuple(), (it) => ({ ...it })),
  operation('json', fc.tuple(), (it) => JSON.stringify(it)),
  operation('inspect', fc.tuple(), (it) => inspect(it)),
  operation('class', fc.tuple(), (it) => [
    it instanceof Counter,
    it.constructor?.name,
    Array.isArray(it),
    Object.getPrototypeOf(it),
  ]),
);

/** What an operation gave, with the subject itself and its functions reduced to what two twins have in common. */
function outcome(subject: object, { run }: Operation): unknown {
  const reduce = (each: unknown): unknown => {
    if (each === subject) return 'itself';
    if (typeof each === 'function') return `function ${each.name}/${each.length}`;
    if (Array.isArray(each)) return each.map(reduce);
    if (typeof each !== 'object' || each === null) return each;
    return Reflect.ownKeys(each).map((key) => [key, reduce(Object.getOwnPropertyDescriptor(each, key)!.value)]);
  };
  try {
    return reduce(run(subject));
  } catch (error) {
    return `threw ${(error as Error).name}`;
  }
}

describe('a proxy that finds its target on each use', () => {
  const passing = { invoke: (call: { proceed(): unknown }) => call.proceed() };
  const proxies: Record<string, (target: object) => object> = {
    lazy,
    scoped,
    'with a target source': (target) => fromSource(target, passing),
    'scoped and advised': (target) => PROXY_KINDS['a scoped proxy']!(target, passing),
  };
  // It cannot promise that a property stays, since the next target may differ; and logging it creates no bean.
  const followed = operations.filter(({ name }) => !/^(lock|inspect|describe)|configurable: false/.test(name));

  for (const [name, proxyOf] of Object.entries(proxies)) {
    it(`cannot be told from its target if it is ${name}`, () => {
      const kinds = fc.constantFrom(...Object.keys(KINDS).filter((kind) => kind !== 'bare'));
      fc.assert(
        fc.property(kinds, fc.array(followed, { maxLength: 25, size: 'max' }), (kind, steps) => {
          const [proxy, twin] = [proxyOf(KINDS[kind]!()), KINDS[kind]!()];
          for (const step of steps) expect(outcome(proxy, step), step.name).to.deep.equal(outcome(twin, step));
        }),
        { seed: 7, numRuns: 400 },
      );
    });
  }
});

describe('a proxy with pass-through advice', () => {
  it('cannot be told from its target, over random objects and operations', () => {
    const objects = fc.record({
      kind: fc.constantFrom(...Object.keys(KINDS)),
      fields: fc.array(fc.tuple(dataKey, data, flags), { maxLength: 3 }),
      lock: fc.option(fc.nat(2), { freq: 2 }),
    });
    fc.assert(
      fc.property(objects, fc.array(operations, { maxLength: 25, size: 'max' }), ({ kind, fields, lock }, steps) => {
        const make = (): object => {
          const object = KINDS[kind]!();
          for (const [key, each, rest] of fields) Reflect.defineProperty(object, key, { value: each, ...rest });
          return lock === null ? object : LOCKS[lock]!(object);
        };
        const twin = make();
        const proxy = new ProxyFactory(make()).addAdvice({ invoke: (call) => call.proceed() }).getProxy();
        const hasOwnMethods = ['heir', 'plain', 'bare'].includes(kind);
        for (const step of steps) {
          // The one documented gap: inspect shows a snapshot of such an object if it was locked after it was proxied.
          if (step.name.startsWith('inspect') && hasOwnMethods && lock === null && !Object.isExtensible(twin)) continue;
          expect(outcome(proxy, step), step.name).to.deep.equal(outcome(twin, step));
        }
      }),
      { seed: 7, numRuns: 1000 },
    );
  });

  it('leaves the class and its prototype as they were', () => {
    const before = Object.getOwnPropertyDescriptors(Counter.prototype);
    new ProxyFactory(new Counter(), { selfInvocation: true })
      .addAdvice({ invoke: (call) => call.proceed() })
      .getProxy()
      .add(1);
    expect(Object.getOwnPropertyDescriptors(Counter.prototype)).to.deep.equal(before);
  });
});
