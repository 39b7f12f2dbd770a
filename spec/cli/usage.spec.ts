import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { beanloom } from './support.js';

describe('the beanloom command', () => {
  it('prints its help and its version', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
    const [help, versioned] = await Promise.all([beanloom('--help'), beanloom('--version')]);
    expect(help.code).to.equal(0);
    expect(help.stdout).to.contain('beanloom explain <file> <bean | pointcut>');
    expect(versioned).to.deep.equal({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  for (const [mistake, args, message] of [
    ['no command', [], 'Name a command'],
    ['a misspelt command', ['chekc', 'broken.yaml'], 'Did you mean "check"?'],
    ['a misspelt option', ['check', 'broken.yaml', '--profiel', 'x'], 'Did you mean "--profile"?'],
    ['an option of another command', ['check', 'broken.yaml', '--format', 'dot'], 'an option of graph'],
    ['a file that is not there', ['graph', 'nowhere.yaml'], 'There is no file nowhere.yaml.'],
    ['a TypeScript module', ['check', 'decorated.ts'], 'Compile the .ts file and name the .js one'],
    ['a module with no context', ['check', 'parts.js'], 'exports no ApplicationContext'],
    ['a module with several', ['check', 'several.js'], 'doubtful, empty. Choose one with --export.'],
    ['a module that uses its beans as it loads', ['check', 'uses-beans.js'], 'uses its beans as it loads'],
  ] as const) {
    it(`exits with 2 on ${mistake}`, async () => {
      const { code, stdout, stderr } = await beanloom(...args);
      expect({ code, stdout }).to.deep.equal({ code: 2, stdout: '' });
      expect(stderr).to.contain(message).and.not.contain('CONSTRUCTED');
    });
  }
});
