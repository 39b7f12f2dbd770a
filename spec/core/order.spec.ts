import { Order } from 'beanloom';
import { expect } from 'chai';
import { factoryWith } from '../beans/support.js';

class Step {}

const orderOf = (definitions: Parameters<typeof factoryWith>[0]) => [
  ...factoryWith(definitions).resolveDependency(Step, { all: 'map' }).keys(),
];

describe('@Order', () => {
  @Order(1)
  class First extends Step {}
  @Order(Infinity)
  class Last extends Step {}
  @Order(9, { priority: true })
  class Urgent extends Step {}

  it('puts priority first, then lower before higher, and the unordered last', () => {
    expect(orderOf({ none: Step, last: Last, first: First, urgent: Urgent })).to.eql([
      'urgent',
      'first',
      'last',
      'none',
    ]);
  });

  it('is inherited, and gives way to the order in a definition', () => {
    const definitions = { moved: { beanClass: First, order: 2 }, heir: class extends First {} };
    expect(orderOf(definitions)).to.eql(['heir', 'moved']);
  });

  it('counts on the result of a factory that declares only the base type', () => {
    const made = (type: typeof Step) => ({ factory: () => new type(), type: Step });
    expect(orderOf({ last: made(Last), first: made(First) })).to.eql(['first', 'last']);
  });

  it('is not read from an ordinary property or method', () => {
    class Purchase extends Step {
      order = -1;
      getOrder = () => -1;
    }
    expect(orderOf({ none: Step, purchase: Purchase })).to.eql(['none', 'purchase']);
  });

  it('needs a number and known options', () => {
    expect(() => Order(NaN)).to.throw(TypeError, '@Order(1)');
    expect(() => Order(1, { priorty: true } as never)).to.throw(TypeError, 'Did you mean "priority"?');
  });
});
