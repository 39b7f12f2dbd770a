import { execFileSync } from 'node:child_process';
import { expect } from 'chai';

describe('a runtime without AsyncLocalStorage', () => {
  it('builds an async cycle, and says what the request scope needs', () => {
    const program = `
      delete process.getBuiltinModule;
      const { ApplicationContext, ref } = await import('beanloom');
      const context = new ApplicationContext();
      context.registerBeanDefinition('a', { factory: async () => ({}), properties: { b: ref('b') } });
      context.registerBeanDefinition('b', { factory: async (a) => ({ a }), constructorArgs: [ref('a')] });
      await context.refresh();
      console.log(context.getBean('a').b.a === context.getBean('a'));
      await context.runInRequestScope(() => {}).catch((error) => console.log(error.problem));
      await context.close();`;
    const flags = ['--import=./spec/support/register.js', '--input-type=module'];
    const output = execFileSync(process.execPath, [...flags, '--eval', program], { encoding: 'utf8' });
    expect(output).to.equal('true\nThe request scope needs AsyncLocalStorage, which this runtime does not have.\n');
  });
});
