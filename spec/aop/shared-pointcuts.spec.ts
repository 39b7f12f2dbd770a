import {
  advisorDefinition,
  ApplicationContext,
  Component,
  pointcutDefinition,
  Pointcuts,
  Repository,
  Service,
} from 'beanloom';
import { expect } from 'chai';
import { noting, recordingLogger } from './support.js';

@Service()
class Billing {
  charge() {}
}
@Repository()
class Invoices {
  store() {}
}
class Refunds extends Billing {
  refund() {}
}

async function advised(
  pointcut: Parameters<typeof advisorDefinition>[0]['pointcut'],
  arrange?: (context: ApplicationContext) => void,
) {
  const context = new ApplicationContext({ logger: recordingLogger() }).register(Billing, Invoices, Refunds);
  context.registerBeanDefinition('advisor', advisorDefinition({ pointcut, interceptor: noting([]) }));
  arrange?.(context);
  await context.refresh();
  return context
    .describe()
    .beans.flatMap(({ name, advisedMethods }) => advisedMethods.map(({ method }) => `${name}.${method}`));
}

describe('a stereotype in a pointcut', () => {
  it('selects the classes that have it, and is not inherited', async () => {
    for (const pointcut of ['@within(Service)', 'within(@Service *)', Pointcuts.withinAnnotated(Service)]) {
      expect(await advised(pointcut)).to.deep.equal(['billing.charge', 'refunds.charge']);
    }
    expect(await advised('@target(Service)')).to.deep.equal(['billing.charge']);
    expect(await advised('within(!@Service *)')).to.deep.equal(['invoices.store', 'refunds.refund']);
  });

  it('counts as Component too', async () => {
    expect(await advised(Pointcuts.withinAnnotated(Component))).to.deep.equal([
      'billing.charge',
      'invoices.store',
      'refunds.charge',
    ]);
  });
});

describe('a named pointcut that is reached by many paths', () => {
  it('is asked as often as if there were one', async () => {
    const questions = async (depth: number) => {
      let asked = 0;
      const leaf = Pointcuts.matching(({ name }) => (asked++, name === 'store'));
      const methods = await advised(`p${depth}()`, (context) => {
        for (let at = 0; at <= depth; at++) {
          const pointcut = at === 0 ? leaf : `p${at - 1}() ${at % 2 ? '||' : '&&'} p${at - 1}()`;
          context.registerBeanDefinition(`p${at}`, pointcutDefinition({ name: `p${at}`, pointcut }));
        }
      });
      expect(methods).to.deep.equal(['invoices.store']);
      return asked;
    };
    expect(await questions(60)).to.equal(await questions(0));
  });
});
