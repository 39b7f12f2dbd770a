import { expect } from 'chai';
import { expectGolden } from '../support/golden.js';
import { beanloom, golden, PATIENCE } from './support.js';

const PRODUCTION = ['check', 'spring.xml', '--profile', 'eu,production'];

describe('beanloom check', function () {
  this.timeout(PATIENCE);

  it('fails on what stops start-up, warns of what fails later, and makes no bean', async () => {
    const { code, stdout, stderr } = await beanloom('check', 'broken.yaml');
    expectGolden(stdout, golden('check.txt'));
    expect({ code, stderr }).to.deep.equal({ code: 1, stderr: '' });
  });

  it('shows the advice that will not run, as problems under strict', async () => {
    const [lenient, strict] = await Promise.all([
      beanloom('check', 'self-call.js', '--export', 'lenient'),
      beanloom('check', 'self-call.js', '--export', 'strict'),
    ]);
    expect(lenient.stdout)
      .to.contain('Orders.save will not run when Orders.importAll')
      .and.contain('Orders.cancel will not run');
    expect(lenient.stdout).to.contain('0 problems, 2 warnings');
    expect(strict.stdout).to.contain('2 problems, 0 warnings');
    expect([lenient.code, strict.code]).to.deep.equal([0, 1]);
  });

  it("passes Spring's XML given its profile, its properties and a class map in JSON", async () => {
    const outcome = await beanloom(...PRODUCTION, '--classes', 'maps/classes.json', '-D', 'db.url=a=b');
    expect(outcome).to.deep.equal({ code: 0, stdout: '2 beans: 0 problems, 0 warnings.\n', stderr: '' });
  });

  it('takes the class map from a module, and properties from a file', async () => {
    const outcome = await beanloom(...PRODUCTION, '--classes', 'maps/classes.js', '--property-file', 'local.env');
    expect(outcome).to.include({ code: 0, stderr: '' });
  });

  it('reads a class map as it reads a config file, and a code page on request', async () => {
    const args = [...PRODUCTION, '--classes', 'maps/utf-16.json', '--property-file', 'windows-1252.properties'];
    const [guessed, told] = await Promise.all([beanloom(...args), beanloom(...args, '--encoding', 'windows-1252')]);
    expect(guessed.stderr).to.contain('not valid UTF-8').and.contain('windows-1252.properties:1:');
    expect(told).to.include({ code: 0, stderr: '' });
  });

  it('fails the same file without the profile and the property', async () => {
    const { code, stdout } = await beanloom('check', 'spring.xml', '--classes', 'maps/classes.js');
    expect(code).to.equal(1);
    expect(stdout).to.contain('No bean named "gateway"').and.contain('${db.url}').and.contain('1 bean: 2 problems');
  });

  it('fails on a file that cannot be read, with its line', async () => {
    const { code, stderr } = await beanloom('check', 'misspelt.yaml');
    expect(code).to.equal(1);
    expect(stderr).to.contain('misspelt.yaml:2:').and.contain('Did you mean "class"?');
  });

  it('fails on a module that never finishes loading, and says so', async () => {
    const { code, stderr } = await beanloom('check', 'never-loads.js');
    expect(code).to.equal(1);
    expect(stderr).to.contain('never finished loading');
  });

  it('only warns of what a factory may put right, unless it is strict', async () => {
    const args = ['check', 'several.js', '--export', 'doubtful'];
    const [lenient, strict] = await Promise.all([beanloom(...args), beanloom(...args, '--strict')]);
    expect(lenient.stdout).to.contain('This is not certain: "connection"').and.contain('0 problems, 1 warning.');
    expect([lenient.code, strict.code]).to.deep.equal([0, 1]);
  });
});
