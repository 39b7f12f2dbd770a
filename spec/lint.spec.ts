import { expect } from 'chai';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { root } from './support/package.js';

describe('the linter', function () {
  this.timeout(120_000);
  const eslint = new ESLint({ cwd: root, overrideConfig: tseslint.configs.disableTypeChecked });

  /** The rules that `code` would break as the text of a file. */
  async function broken(filePath: string, code: string): Promise<unknown[]> {
    const [{ messages }] = await eslint.lintText(code, { filePath });
    return messages.map(({ ruleId }) => ruleId);
  }

  it('refuses a cycle of values, and allows one of types', async () => {
    const file = 'lib/core/did-you-mean.ts';
    expect(await broken(file, "export { checkOptions } from './check-options.js';")).to.eql(['import-x/no-cycle']);
    expect(await broken(file, "export type { checkOptions } from './check-options.js';")).to.eql([]);
  });

  it('refuses an import from a later layer, or from the root entry', async () => {
    for (const path of ['../aop/errors.js', '../index.js']) {
      expect(await broken('lib/core/new.ts', `export type * from '${path}';`)).to.eql(['beanloom/layering']);
    }
    expect(await broken('lib/aop/new.ts', "export type * from '../core/errors.js';")).to.eql([]);
  });

  it('refuses a module of Node in the root entry', async () => {
    expect(await broken('lib/aop/new.ts', "export * from 'node:fs';")).to.eql(['no-restricted-imports']);
  });
});
