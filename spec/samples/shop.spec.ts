import { execFile } from 'node:child_process';
import { promisify, stripVTControlCharacters } from 'node:util';
import { expect } from 'chai';
import { sampleArguments } from './run-sample.js';

describe('The shop sample', () => {
  it('commits one order, rolls one back, and prints what the database holds', async () => {
    const { stdout, stderr } = await promisify(execFile)(process.execPath, sampleArguments('shop'));
    const linesOf = (output: string): string[] =>
      stripVTControlCharacters(output)
        .replace(/[\d.]+ ms/g, 'N ms')
        .trimEnd()
        .split('\n');
    const lines = linesOf(stdout);
    const rows = lines.filter((line) => /^│ +\d/.test(line)).map((line) => line.match(/\w+/g)!.slice(1).join(' '));

    expect(lines.slice(0, 4)).to.deep.equal([
      'One advised object across the cycle: true',
      'To Ada: your teapot is on its way.',
      'OrderService.place("Ada", "teapot", 30) returned in N ms',
      'To Bob: sorry, no piano. Nothing was charged.',
    ]);
    expect(linesOf(stderr)).to.deep.equal([
      'OrderService.place("Bob", "piano", 900) failed in N ms: InsufficientFundsError: Bob is 880 short.',
    ]);
    expect(rows).to.deep.equal(['Ada teapot 30 paid', 'Ada 70', 'Bob 20']);
  }).timeout(120_000);
});
