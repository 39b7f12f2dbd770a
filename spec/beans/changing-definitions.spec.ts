import { DefaultListableBeanFactory, FactoryBean, token } from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { expectFailure, factoryWith, Plain } from './support.js';

class Base {}
class Left extends Base {}
class Right extends Base {}
class Maker extends FactoryBean {
  getObject = () => new Right();
  override getObjectType = () => Right;
}
const Port = token('Port');
const TYPES = [Object, Base, Left, Right, Maker, Port];

const DEFINITIONS = [
  { beanClass: Left },
  { beanClass: Right, provides: [Port] },
  { beanClass: Left, primary: true },
  { beanClass: Right, qualifiers: ['main'] },
  { beanClass: Maker },
  { factory: () => new Left(), type: Base },
  { factory: () => new Right(), lazyInit: true },
];

const change = fc.record({
  kind: fc.constantFrom('define', 'define', 'define', 'remove', 'make', 'destroy', 'instance'),
  name: fc.constantFrom('a', 'b', 'c', 'd', 'e'),
  definition: fc.constantFrom(...DEFINITIONS),
  isLookedAt: fc.boolean(),
});

function outcomeOf(work: () => unknown) {
  try {
    return work();
  } catch (error: any) {
    return error.message;
  }
}

function answersOf(factory: DefaultListableBeanFactory) {
  return TYPES.map((type) => [
    factory.getBeanNamesForType(type),
    ...[{}, { qualifier: 'main' }].map((options) =>
      outcomeOf(() => (factory.resolveDependency(type, options) as object).constructor.name),
    ),
  ]);
}

describe('a factory whose definitions come and go', () => {
  it('answers by type as one that reads them all anew does', () => {
    const check = fc.property(fc.array(change, { minLength: 10, maxLength: 30 }), (changes) => {
      const [kept, anew] = [0, 1].map(() => new DefaultListableBeanFactory({ allowBeanDefinitionOverriding: true }));
      for (const { kind, name, definition, isLookedAt } of changes) {
        for (const factory of [kept, anew]) {
          if (kind === 'define') factory.registerBeanDefinition(name, { ...definition });
          if (kind === 'remove' && factory.containsBeanDefinition(name)) factory.removeBeanDefinition(name);
          if (kind === 'make' && factory.containsBean(name)) factory.getBean(name);
          if (kind === 'destroy') void factory.destroySingleton(name);
          if (kind === 'instance' && !factory.containsSingleton(name) && !factory.containsBean(name)) {
            factory.registerSingleton(name, new Left());
          }
        }
        anew.clearMetadataCache();
        if (isLookedAt) expect(answersOf(kept)).to.deep.equal(answersOf(anew));
      }
    });
    fc.assert(check, { seed: 7, numRuns: 80 });
  });

  it('follows an alias to where the middle of its chain points now', () => {
    const factory = factoryWith({ left: Left, right: Right }, { allowBeanDefinitionOverriding: true });
    factory.registerAlias('left', 'middle');
    factory.registerAlias('middle', 'outer');
    expect(factory.getBean('outer')).to.be.instanceOf(Left);
    factory.registerAlias('right', 'middle');
    expect(factory.getBean('outer')).to.be.instanceOf(Right);
    factory.removeAlias('middle');
    expect(factory.canonicalName('outer')).to.equal('middle');
    factory.registerAlias('left', 'middle');
    expect(factory.getBean('outer')).to.be.instanceOf(Left);
  });

  it('merges a line of definitions once its missing root arrives', () => {
    const factory = factoryWith({ child: { parent: 'middle' }, middle: { parent: 'root' } });
    for (const name of ['middle', 'child']) {
      expectFailure(() => factory.getBean(name), Error, '"middle" has the parent "root"');
    }
    factory.registerBeanDefinition('root', { beanClass: Plain, abstract: true });
    expect(factory.getBean('child')).to.be.instanceOf(Plain);
  });
});
