import { expect } from 'chai';
import type { ContextDescription } from 'beanloom';
import { expectGolden } from '../support/golden.js';
import { beanloom, golden, PATIENCE, sample } from './support.js';

async function graphOf(file: string): Promise<ContextDescription> {
  const { code, stdout, stderr } = await beanloom('graph', file, '--format', 'json');
  expect(code, stderr).to.equal(0);
  expect(stderr).not.to.contain('CONSTRUCTED');
  return JSON.parse(stdout);
}

describe('beanloom graph', function () {
  this.timeout(PATIENCE);

  it('gives the same graph for the config sample in YAML, XML and JSON', async () => {
    // A place in a file differs, and so does the spelling of a pointcut: XML writes "and" for "&&".
    const wiring = (graph: ContextDescription): unknown =>
      JSON.parse(JSON.stringify(graph, (key, value) => (key === 'source' || key === 'pointcut' ? undefined : value)));
    const [yaml, xml, json] = await Promise.all(
      ['yaml', 'xml', 'json'].map((type) => graphOf(sample(`beans.${type}`))),
    );
    expect(wiring(xml!)).to.deep.equal(wiring(yaml!));
    expect(wiring(json!)).to.deep.equal(wiring(yaml!));
    expect(yaml!.cycles).to.deep.equal([['loans', 'fines']]);
    const lend = yaml!.beans.find(({ name }) => name === 'loans')!.advisedMethods[0]!;
    expect(lend.advice.map(({ advice }) => advice)).to.deep.equal([
      'refusals.record (afterThrowing)',
      'logging',
      'transactions',
    ]);
  });

  for (const [format, extension] of [
    ['mermaid', 'mmd'],
    ['dot', 'dot'],
  ] as const) {
    it(`marks cycles and advised beans in ${format}`, async () => {
      expectGolden((await beanloom('graph', sample('beans.yaml'), '-f', format)).stdout, golden(`sample.${extension}`));
    });

    it(`keeps any name as text in ${format}`, async () => {
      expectGolden((await beanloom('graph', 'hostile.js', '-f', format)).stdout, golden(`hostile.${extension}`));
    });
  }

  it('reads a module that starts its contexts, logs and leaves a timer, and still makes no bean', async () => {
    const { beans, edges } = await graphOf('started.js');
    expect(beans.map(({ name, origin }) => [name, origin])).to.deep.equal([
      ['orders', 'definition'],
      ['pool', 'parent'],
    ]);
    expect(edges).to.have.length(1);
  });

  it('draws a graph that has problems, and says that it has', async () => {
    const { code, stdout, stderr } = await beanloom('graph', 'broken.yaml');
    expect(code).to.equal(0);
    expect(stdout).to.match(/^flowchart TD\n/);
    expect(stderr).to.contain('1 problem');
  });
});
