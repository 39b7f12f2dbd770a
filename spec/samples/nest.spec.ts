import { execFile } from 'node:child_process';
import { promisify, stripVTControlCharacters } from 'node:util';
import { expect } from 'chai';
import { root } from '../support/package.js';

describe('The Nest sample', function () {
  this.timeout(120_000);

  it('commits one order at its second attempt, rolls one back, and logs every service', async () => {
    const { stdout, stderr } = await promisify(execFile)('npm', ['run', '-s', 'start:nest'], { cwd: root });
    const [lines, errors] = [stdout, stderr].map((output) => stripVTControlCharacters(output).split('\n'));
    const logged = (all: string[]) => all.flatMap((line) => /\[beanloom\] (\w+\.\w+)/.exec(line)?.[1] ?? []);
    const rows = lines!.filter((line) => /^│ +\d/.test(line)).map((line) => line.match(/\w+/g)!.slice(1).join(' '));

    expect(rows).to.eql(['Ada 30 paid 70', 'Bob null null 20']);
    expect(lines).to.include('Ada: 201 {"id":2}');
    expect(stdout).to.include('Bob: 409 {"message":"Bob cannot pay 30."');
    expect(logged(lines!)).to.eql([
      'BankService.approve',
      'OrderService.markPaid',
      'BillingService.charge',
      'OrderService.place',
      'OrderService.list',
    ]);
    expect(logged(errors!)).to.eql([
      'BankService.approve',
      'BillingService.charge',
      'BillingService.charge',
      'OrderService.place',
    ]);
  });
});
