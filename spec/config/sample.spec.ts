import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Ajv } from 'ajv';
import { isAopProxy } from 'beanloom';
import { configFile } from 'beanloom/config';
import { expect } from 'chai';
import { parse } from 'yaml';
import { rejectionOf } from '../support/failures.js';
import { recordingLogger, startWith } from './support.js';

const at = (path: string) => new URL(`../../${path}`, import.meta.url);
const FILES = ['beans.yaml', 'beans.xml', 'beans.json'];

async function observe(file: string) {
  const logger = recordingLogger();
  const context = await startWith([configFile(at(`samples/config/${file}`))], { logger });
  const { beanFactory } = context;
  const beans = context.getBeanDefinitionNames().map((name) => ({
    name,
    type: context.getType(name),
    isAdvised: beanFactory.containsSingleton(name) && isAopProxy(context.getBean(name)),
    needs: beanFactory
      .getDependenciesForBean(name)
      .filter((each) => context.containsBean(each))
      .sort(),
  }));

  const loans = context.getBean<any>('loans');
  await loans.lend('ada', ['Emma', 'Ulysses']);
  await rejectionOf(loans.lend('bob', ['Beloved', 'Dracula', 'Middlemarch']));
  await loans.fines.reportLost('ada', 'Ulysses');
  const outcome = {
    beans,
    rows: await loans.findAll(),
    owed: await loans.fines.findOwed('ada'),
    refused: context.getBean<any>('refusals').reasons,
    log: logger.lines.map((line) => line.replace(/ in [\d.]+ ms/, '')),
  };
  await context.close();
  return outcome;
}

describe('the config sample', function () {
  this.timeout(300_000);

  it('has the same beans, edges and behaviour in YAML, XML and JSON', async () => {
    const outcomes = [];
    for (const file of FILES) outcomes.push(await observe(file));
    expect(outcomes[1]).to.deep.equal(outcomes[0]);
    expect(outcomes[2]).to.deep.equal(outcomes[0]);
    const { beans, rows, log } = outcomes[0]!;
    expect(beans.filter((bean) => bean.isAdvised).map(({ name, needs }) => [name, needs])).to.deep.equal([
      ['loans', ['fines', 'transactionManager']],
      ['fines', ['loans', 'transactionManager']],
    ]);
    expect(rows).to.deep.equal([{ member: 'ada', title: 'Emma' }]);
    expect(log).to.have.length(4);
  });

  it('runs as a program, which commits, rolls back and logs', async () => {
    const args = ['--import', at('spec/support/register.js').href, fileURLToPath(at('samples/config/main.ts'))];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
    const lines = stdout.trim().split('\n');
    expect(lines.filter((line) => !line.includes(' returned '))).to.deep.equal([
      'One object across the cycle: true',
      'Loans: [{"member":"ada","title":"Emma"}]',
      'Owed by ada: 1500',
      'Refused: bob may hold only 2 books; ada owes a fine',
    ]);
    expect(stdout.match(/\w+(?=\(.* returned )/g)).to.deep.equal(['lend', 'end', 'reportLost']);
    expect(stderr.match(/\w+(?=\(.* failed )/g)).to.deep.equal(['lend', 'lend']);
  });

  it('fits the JSON Schema', () => {
    const load = (path: string) => parse(readFileSync(at(path), 'utf8'));
    const validate = new Ajv({ strictTypes: false }).compile(load('beans.schema.json'));
    expect(['yaml', 'json'].map((type) => validate(load(`samples/config/beans.${type}`)))).to.deep.equal([true, true]);
  });
});
