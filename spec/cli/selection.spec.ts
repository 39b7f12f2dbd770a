import { expect } from 'chai';
import type { ContextDescription } from 'beanloom';
import { expectGolden } from '../support/golden.js';
import { beanloom, beanloomIn, describeRunningShop, golden, PATIENCE, project } from './support.js';

async function shop(options: string): Promise<ContextDescription & { names: string[]; stderr: string }> {
  const { code, stdout, stderr } = await beanloom('graph', 'shop.js', '-f', 'json', ...options.split(' '));
  expect(code, stderr).to.equal(0);
  const description: ContextDescription = JSON.parse(stdout);
  const names = description.beans.map(({ name }) => name);
  expect(names).to.include.members([
    ...description.edges.flatMap(({ from, to }) => [from, to]),
    ...description.cycles.flat(),
  ]);
  return { ...description, names, stderr };
}

describe('a part of the graph', function () {
  this.timeout(PATIENCE);

  for (const [what, options, names] of [
    ['the neighbours of a bean', '--focus orderRepository', 'pool orderRepository orderService exporter'],
    ['a bean by its alias or its class', '--focus database --focus Logger --depth 0', 'pool logger'],
    ['a pattern and a list', '--focus *Controller,pool --depth 0', 'orderController adminController pool'],
    ['no sibling at depth 2', '--focus exporter --depth 2', 'exporter orderRepository pool'],
    ['all that a bean needs', '--focus exporter --depth all', 'exporter orderRepository pool settings'],
    ['nothing beyond an excluded bean', '--focus exporter --depth all --exclude pool', 'exporter orderRepository'],
    ['a focus that a pattern would exclude', '--focus exporter --exclude *er', 'exporter orderRepository'],
    ['the beans that an aspect advises', '--focus timing', 'timing stockService billingService orderService'],
    ['the listeners of an event', '--focus OrderPlaced', 'mailer stockService'],
    ['only the chosen kind of edge', '--focus stockService --edges advice', 'stockService timing transactionManager'],
    ['the cycles', '--cycles', 'billingService orderService'],
    ['the cycle of a bean', '--cycles --focus billingService', 'billingService orderService'],
    ['what is left of a cycle', '--cycles --exclude billing*', 'orderService'],
  ]) {
    it(`is ${what}`, async () => expect((await shop(options!)).names).to.have.members(names!.split(' ')));
  }

  it('says so when there is no cycle, or nothing to exclude', async () => {
    const { names, stderr } = await shop('--cycles --focus pool --exclude loger');
    expect(names).to.eql([]);
    expect(stderr).to.contain('is in a cycle').and.contain('Did you mean "logger"');
  });

  it('takes a name that looks like a pattern or a list as it is', async () => {
    const name = '`**bold** _it_`';
    const { stdout } = await beanloom('graph', 'hostile.js', '-f', 'json', '--focus', name, '--depth', '0');
    expect(JSON.parse(stdout).beans.map((bean) => bean.name)).to.eql([name]);
  });

  for (const [format, extension] of Object.entries({ mermaid: 'mmd', dot: 'dot' })) {
    it(`has arrows for aspects and events in ${format}`, async () => {
      const { stdout } = await beanloom('graph', 'shop.js', '-f', format, '--focus', 'stockService');
      expectGolden(stdout, golden(`focus.${extension}`));
    });
  }

  it('has arrows to aspects in a whole drawing only when asked', async () => {
    const [usual, all] = await Promise.all([
      beanloom('graph', 'shop.js'),
      beanloom('graph', 'shop.js', '--edges', 'all'),
    ]);
    expect(usual.stdout).to.contain('|"listener"|').and.not.contain('|"advice');
    expect(all.stdout).to.contain('|"advice timing.time (around)"|');
  });

  it('is suggested for a drawing of 150 beans', async () => {
    expect((await beanloomIn({ env: { BEANS: '150' } }, 'graph', 'shop.js')).stderr).to.match(/150 beans.*--focus/);
  });
});

describe('a saved description', function () {
  this.timeout(PATIENCE);
  let saved: string;

  before(async () => (saved = await describeRunningShop()));

  const graphOf = (content: unknown, ...args: string[]) =>
    beanloomIn({ cwd: project({ 'saved.json': content }) }, 'graph', 'saved.json', ...args);

  it('is read whole, with its listeners and start-up times', async () => {
    const description: ContextDescription = JSON.parse((await graphOf(saved, '-f', 'json')).stdout);
    expect(description).to.eql(JSON.parse(saved));
    const mailer = description.beans.find(({ name }) => name === 'mailer')!;
    expect(mailer.listensTo).to.eql(['OrderPlaced']);
    expect(mailer.startupMillis).to.be.a('number');
  });

  for (const [place, spoil] of Object.entries<(data: any) => unknown>({
    'edges[1].to': (data) => (data.edges[1].to = 'nobody'),
    'beans[0].aliases': (data) => delete data.beans[0].aliases,
    'edges[0].kind': (data) => (data.edges[0].kind = 'Advice'),
    'beans[2]': (data) => (data.beans[2] = null),
  })) {
    it(`is refused with the place of a mistake, ${place}`, async () => {
      const data = JSON.parse(saved);
      spoil(data);
      const { code, stderr } = await graphOf(data);
      expect(code).to.equal(1);
      expect(stderr).to.contain(`${place} is missing or wrong`);
    });
  }

  it('may have a comment, as other JSON files may', async () => {
    expect(JSON.parse((await graphOf(`// From production\n${saved}`, '-f', 'json')).stdout)).to.eql(JSON.parse(saved));
  });

  it('takes no profile', async () => {
    const { code, stderr } = await graphOf(saved, '-p', 'test');
    expect(code).to.equal(2);
    expect(stderr).to.contain('is a saved description');
  });
});
