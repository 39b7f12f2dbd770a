// `npm run test:browser`. It needs Chromium, on the PATH or named by $CHROMIUM.
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { type Browser, chromium, type Page } from 'playwright-core';
import { beanloomIn, describeRunningShop, PATIENCE, project } from './support.js';

function findChromium(): string {
  const name = process.env.CHROMIUM ?? 'chromium';
  const found = process.env
    .PATH!.split(delimiter)
    .map((folder) => resolve(folder, name))
    .find(existsSync);
  if (found === undefined) throw new Error('Install Chromium, or set CHROMIUM to its path.');
  return found;
}

describe('beanloom graph --format html', function () {
  this.timeout(PATIENCE);
  let browser: Browser;
  let page: Page;
  let mishaps: string[];

  before(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  });
  after(() => browser?.close());

  afterEach(async () => {
    await page.close();
    expect(mishaps).to.eql([]);
  });

  /** Opens the command's output as a file, offline. Any error, dialog or second request fails the test. */
  async function open(args: string[], place = {}): Promise<void> {
    const { code, stdout, stderr } = await beanloomIn(place, 'graph', ...args, '--format', 'html');
    expect(code, stderr).to.equal(0);
    const url = pathToFileURL(join(project({ 'beans.html': stdout }), 'beans.html')).href;
    mishaps = [];
    page = await browser.newPage({ viewport: { width: 1366, height: 768 }, offline: true });
    page.on('pageerror', ({ message }) => mishaps.push(message));
    page.on('console', (message) => mishaps.push(message.text()));
    page.on('dialog', (dialog) => (mishaps.push('a dialog'), dialog.dismiss()));
    page.on('request', (request) => request.url() !== url && mishaps.push(request.url()));
    await page.goto(url);
  }

  const large = (beans: number) => open(['shop.js'], { env: { BEANS: String(beans), BROKEN: 'yes' } });
  const shows = (title: string) => page.getByRole('heading', { level: 2, name: title, exact: true }).waitFor();
  const texts = (selector: string) => page.locator(selector).allTextContents();
  const boxes = () => texts('.box text:not(.caption)');
  const section = (title: string) => page.locator('details', { has: page.locator('summary', { hasText: title }) });

  async function find(query: string, title = query): Promise<void> {
    await page.getByRole('combobox', { name: 'Search' }).fill(query);
    await page.keyboard.press('Enter');
    await shows(title);
  }

  /** No box lies on another or outside the window, and names are at least 9 pixels high. */
  async function expectReadable(): Promise<void> {
    const frame = (await page.locator('.canvas').boundingBox())!;
    const all = await Promise.all(
      (await page.locator('.box rect').all()).map(async (box) => (await box.boundingBox())!),
    );
    const common = (a, b): number =>
      Math.max(0, Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x)) *
      Math.max(0, Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y));
    for (const box of all) {
      expect(common(box, frame)).to.be.closeTo(box.width * box.height, 1);
      expect(all.filter((other) => common(box, other) > 0)).to.have.length(1);
    }
    expect((await page.locator('.box text').first().boundingBox())!.height).to.be.at.least(9);
  }

  it('draws 15 beans whole, with arrows for advice and events that can be turned off', async () => {
    await open(['shop.js']);
    expect(await boxes())
      .to.have.length(16)
      .and.include('OrderPlaced');
    await expectReadable();
    const arrows = () =>
      Promise.all(['advice', 'events', 'cycle'].map((kind) => page.locator(`.arrow.${kind}`).count()));
    expect(await arrows()).to.eql([6, 2, 2]);
    await page.getByLabel('Advice', { exact: true }).uncheck();
    await page.getByLabel('Events').uncheck();
    expect(await arrows()).to.eql([0, 0, 2]);
  });

  for (const beans of [150, 500]) {
    it(`shows a bean among ${beans} with its neighbours and the advice of each method`, async () => {
      await large(beans);
      expect(await page.locator('header').textContent()).to.contain(`${beans} beans`);
      await find('stockserv', 'stockService');
      const neighbours = 'orderService adminController OrderPlaced stockRepository timing transactionManager';
      expect(await boxes()).to.have.members(['stockService', ...neighbours.split(' ')]);
      await expectReadable();
      const save = section('outside in').locator('li', { hasText: 'save()' }).locator('li');
      expect(await save.allTextContents()).to.eql(['timing.time (around) order 1, *Service.*', '@Transactional']);
      await page.getByLabel('Depth').selectOption('2');
      expect(await boxes()).to.include.members(['pool', 'orderController']);
    });
  }

  it('stays readable around a bean that 165 need, and lists them all', async () => {
    await large(500);
    await find('database', 'pool');
    await expectReadable();
    expect(await boxes()).to.include('153 more');
    expect(await section('Needed by').getByRole('link').count()).to.equal(165);
  });

  it('leads from the overview to a problem and to a cycle, and back', async () => {
    await large(500);
    await section('Problems').getByRole('link').click();
    await shows('exporter');
    expect(await section('Problems').textContent()).to.contain('No bean named "bucket"');
    await page.goBack();
    await section('Cycles').getByRole('link').click();
    await shows('Cycle 1');
    expect(await boxes()).to.have.members(['billingService', 'orderService']);
  });

  it('works by keyboard alone', async () => {
    await large(500);
    const { keyboard } = page;
    await keyboard.type('cycle transactional');
    expect(await texts('[role=option] b')).to.eql(['billingService', 'orderService']);
    await keyboard.press('ArrowDown');
    await keyboard.press('Enter');
    await shows('orderService');
    for (let stops = 0; stops < 12 && (await page.locator('.box:focus').count()) === 0; stops++)
      await keyboard.press('Tab');
    const [neighbour] = await texts('.box:focus text');
    await keyboard.press('Enter');
    await shows(neighbour!);
    expect(await page.locator('aside:focus').count()).to.equal(1);

    const width = async () => (await page.locator('.canvas svg').boundingBox())!.width;
    const fitted = await width();
    await keyboard.press('+');
    expect(await width()).to.be.closeTo(fitted * 1.25, 1);
    await keyboard.press('/');
    await keyboard.type('no such bean');
    expect(await page.getByRole('status').textContent()).to.equal('Nothing matches.');
  });

  it('opens on the bean of --focus, and says that it holds a part', async () => {
    await open(['shop.js', '--focus', 'database']);
    await shows('pool');
    expect(await page.locator('header').textContent()).to.contain('5 of 15 beans');
  });

  it('says so when there is nothing to show', async () => {
    await open(['shop.js', '--exclude', '*']);
    expect(await page.locator('aside').textContent()).to.contain('There are no beans.');
  });

  it('shows the start-up times of a saved description', async () => {
    const description = JSON.parse(await describeRunningShop());
    description.beans.find(({ name }) => name === 'pool').startupMillis = 98765.4;
    await open(['saved.json'], { cwd: project({ 'saved.json': description }) });
    await section('Slowest').getByRole('link').first().click();
    await shows('pool');
    expect(await texts('dd')).to.include('98765 ms');
  });

  it('keeps any name as text, wherever it stands', async () => {
    const names = ['</script><script>alert(1)</script>', '<!--<script>', '"><img src=x onerror=alert(1)>'];
    names.push('javascript:alert(1)', '__proto__', 'constructor', "a&b=c#d%e+'$&", 'naïve 豆 😀');
    const beans = names.map((name) => ({
      ...{
        name,
        type: `${name}!`,
        scope: name,
        lazy: false,
        aliases: [name],
        role: 'application',
        origin: 'definition',
      },
      ...{ source: name, startupMillis: 1, listensTo: [name] },
      advisedMethods: [{ method: name, advice: [{ advice: name, pointcut: name, order: null }] }],
    }));
    const edges = names.map((name, at) => {
      return { from: name, to: names.at(at - 1), kind: 'property', point: name, deferred: null, inCycle: true };
    });
    await open(['a&amp;b.json'], { cwd: project({ 'a&amp;b.json': { beans, edges, cycles: [names] } }) });
    expect(await texts('h1')).to.eql(['a&amp;b.json']);
    for (const name of names) {
      await find(name);
      expect(await texts('aside code')).to.eql([`${name}()`]);
      expect(await page.locator('script, img').count()).to.equal(2);
      expect(await page.locator('a:not([href^="#"])').count()).to.equal(0);
    }
  });
});
