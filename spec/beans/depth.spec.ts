import { ApplicationContext, BeanCurrentlyInCreationError, DefaultListableBeanFactory, ref } from 'beanloom';
import { expect } from 'chai';
import { thrownBy } from '../support/failures.js';

// Well past the depth at which any recursion over the graph would overflow the stack.
const SIZE = 20_000;

class Link {
  static destroyed: Link[] = [];
  constructor(public next: any = undefined) {}
  async open() {}
  [Symbol.dispose]() {
    Link.destroyed.push(this);
  }
}

/** Registers `n0` to the last link; `edge` gives each its definition from the name of the next, if there is one. */
function chain<T extends ApplicationContext | DefaultListableBeanFactory>(
  container: T,
  edge,
  last: string | undefined = undefined,
): T {
  for (let at = 0; at < SIZE; at++) {
    const next = at + 1 < SIZE ? `n${at + 1}` : last;
    container.registerBeanDefinition(`n${at}`, { beanClass: Link, ...edge(next, at) });
  }
  return container;
}

function lengthOf(first: Link): number {
  const seen = new Set([first]);
  for (const { next } of seen) if (next !== undefined) seen.add(next);
  return seen.size;
}

const byArgument = (next) => ({ constructorArgs: next ? [ref(next)] : [] });
const byProperty = (next) => ({ properties: next ? { next: ref(next) } : {} });

describe(`a graph ${SIZE} beans deep`, () => {
  beforeEach(() => (Link.destroyed = []));

  const shapes = {
    'a chain of constructors': [byArgument],
    'a chain of async factories': [(next) => ({ ...byArgument(next), factory: async (held) => new Link(held) })],
    'a chain of async beans that hold both neighbours': [
      (next, at) => ({
        properties: { ...byProperty(next).properties, back: ref(`n${Math.max(at - 1, 0)}`) },
        initMethod: 'open',
      }),
    ],
    'one cycle of properties': [byProperty, 'n0'],
    'one cycle of constructors and a single property': [
      (next) => (next === 'n0' ? byProperty : byArgument)(next),
      'n0',
    ],
    'a chain in which every bean also holds the first': [
      (next) => ({ properties: { ...byProperty(next).properties, first: ref('n0') } }),
    ],
  };
  for (const [shape, [edge, last]] of Object.entries<any>(shapes)) {
    it(`starts and closes as ${shape}`, async () => {
      const context = chain(new ApplicationContext(), edge, last);
      await context.refresh();
      expect(lengthOf(context.getBean('n0'))).to.equal(SIZE);
      await context.close();
      expect([Link.destroyed.length, new Set(Link.destroyed).size]).to.eql([SIZE, SIZE]);
    });
  }

  for (const scope of ['prototype', 'request']) {
    it(`is made as a chain of ${scope} beans`, async () => {
      const context = chain(new ApplicationContext(), (next) => ({ ...byArgument(next), scope }));
      await context.refresh();
      expect(await context.runInRequestScope(() => lengthOf(context.getBean('n0')))).to.equal(SIZE);
    });
  }

  it('is destroyed from its deepest bean, dependents first', async () => {
    const factory = chain(new DefaultListableBeanFactory(), byArgument);
    const first = factory.getBean('n0');
    await factory.destroySingleton(`n${SIZE - 1}`);
    expect([Link.destroyed.length, Link.destroyed[0] === first]).to.eql([SIZE, true]);
  });

  it('is refused as a loop of constructors, with a message that can be read', () => {
    const error = thrownBy(() => chain(new DefaultListableBeanFactory(), byArgument, 'n0').getBean('n0'));
    expect(error).to.be.instanceOf(BeanCurrentlyInCreationError);
    expect(error.loop).to.have.length(SIZE + 1);
    expect(error.message.length).to.be.below(2000);
  });
});
