import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { beanloom, PATIENCE } from './support.js';

describe('the beanloom command', function () {
  this.timeout(PATIENCE);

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
    ['a file that is not there', ['graph', 'broken.yml'], 'There is no file broken.yml. Did you mean "broken.yaml"?'],
    ['a folder', ['graph', 'maps'], 'maps is a folder'],
    ['a base folder that is not there', ['check', 'broken.yaml', '--base-dir', 'nowhere'], 'There is no folder'],
    ['a file of another kind', ['check', 'local.env'], 'neither a config file'],
    ['an unknown encoding', ['check', 'broken.yaml', '--encoding', 'morse'], '"morse" is not known'],
    ['a property with no value', ['check', 'broken.yaml', '-D', 'CONSTRUCTED'], 'takes key=value'],
    ['a class map of another kind', ['check', 'spring.xml', '--classes', 'local.env'], 'a module or a JSON file'],
    ['a class map for a module', ['check', 'several.js', '--classes', 'maps/classes.js'], 'are for a config file'],
    ['a misspelt export', ['check', 'several.js', '--export', 'emtpy'], 'Did you mean "empty"?'],
    ['an option of graph', ['check', 'shop.js', '--cycles'], '--cycles is an option of graph'],
    ['a misspelt bean to focus on', ['graph', 'shop.js', '--focus', 'ordrService'], 'Did you mean "orderService"'],
    ['a depth from nowhere', ['graph', 'shop.js', '--depth', '2'], 'Add --focus'],
    ['a depth that is no whole number', ['graph', 'shop.js', '--focus', 'pool', '--depth', '1.5'], 'a whole number'],
    ['a misspelt kind of edge', ['graph', 'shop.js', '--edges', 'event'], 'Did you mean "events"?'],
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
