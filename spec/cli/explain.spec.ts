import { expect } from 'chai';
import { expectGolden } from '../support/golden.js';
import { beanloom, golden, PATIENCE, sample } from './support.js';

async function explained(subject: string): Promise<string> {
  const { code, stdout, stderr } = await beanloom('explain', sample('beans.yaml'), subject);
  expect({ code, stderr }).to.deep.equal({ code: 0, stderr: '' });
  return stdout.replace(/sample.beans\.yaml:\d+:\d+/g, 'beans.yaml');
}

describe('beanloom explain', function () {
  this.timeout(PATIENCE);

  it('says for each method of a bean which advice runs, and why the rest does not', async () => {
    expectGolden(await explained('LoanService'), golden('explain-bean.txt'));
  });

  it('says which methods a pointcut matches, and why not those of other beans', async () => {
    expectGolden(await explained('bean(loans) && execution(* find*(..))'), golden('explain-pointcut.txt'));
  });

  it('says that a bean from an untyped factory needs a type', async () => {
    expect(await explained('database')).to.contain('Give its definition a class as "type".');
  });

  it('points at the column of a bad pointcut, and suggests a bean for a slip', async () => {
    const [pointcut, bean] = await Promise.all(
      ['within(Order', 'ordres'].map((subject) => beanloom('explain', 'broken.yaml', subject)),
    );
    expect([pointcut!.code, bean!.code]).to.deep.equal([2, 2]);
    expect(pointcut!.stderr).to.contain('Bad pointcut at column 13');
    expect(bean!.stderr).to.contain('Did you mean "orders"?');
  });
});
