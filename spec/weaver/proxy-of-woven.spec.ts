import { ApplicationContext, createAnnotation, createWeaver, type MethodInterceptor, ProxyFactory } from 'beanloom';
import { expect } from 'chai';

const marking = (mark: string): MethodInterceptor => ({ invoke: (call) => `${mark}(${call.proceed()})` });
const Marked = createAnnotation('Marked', { advisor: { createInterceptor: () => marking('marked') } });

class Till {
  @Marked() open() {
    return 'open';
  }
  @Marked() close = () => 'close';
}

const woven = () => createWeaver().weave(new Till(), { inPlace: true });
const callsOf = (till: Till) => [till.open(), till.close()];

describe('A proxy of an object that is advised in place', () => {
  const FACTORIES = {
    'a target': (till: Till) => new ProxyFactory(till),
    'a target source': (till: Till) => ProxyFactory.fromTargetSource({ targetClass: Till, getTarget: () => till }),
  };
  for (const [name, factoryFor] of Object.entries(FACTORIES)) {
    it(`adds its advice outside, and leaves the object its own, as ${name}`, () => {
      const till = woven();
      const proxy = factoryFor(till).addAdvice(marking('outer')).getProxy() as Till;
      expect(callsOf(proxy)).to.eql(['outer(marked(open))', 'outer(marked(close))']);
      expect(callsOf(till)).to.eql(['marked(open)', 'marked(close)']);
    });
  }

  for (const selfInvocation of [false, true]) {
    it(`runs each annotation once as a bean, with selfInvocation ${selfInvocation}`, async () => {
      const till = woven();
      await using context = new ApplicationContext({ aop: { selfInvocation } });
      context.registerBeanDefinition('till', { type: Till, factory: () => till });
      await context.refresh();
      expect(callsOf(context.getBean(Till))).to.eql(['marked(open)', 'marked(close)']);
      expect(callsOf(till)).to.eql(['marked(open)', 'marked(close)']);
    });
  }
});
