import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { blocksOf } from '../support/manual.js';
import { root } from '../support/package.js';
import { sampleArguments } from './run-sample.js';

describe('The HTTP sample', function () {
  this.timeout(120_000);
  let server: ChildProcess;
  let origin: string;
  let output = '';

  async function printed(pattern: RegExp): Promise<string> {
    while (!pattern.test(output)) await once(server.stdout!, 'data');
    return pattern.exec(output)![0];
  }

  before(async () => {
    const env = { ...process.env, TICKETS_PORT: '0', TICKETS_MAX_SEATS: '8' };
    server = spawn(process.execPath, [...sampleArguments('http'), '--trace'], { env });
    for (const stream of [server.stdout!, server.stderr!]) stream.on('data', (text) => (output += text));
    await Promise.race([printed(/\n/), once(server, 'exit')]);
    expect(output).to.match(/^Try http:\/\/127\.0\.0\.1:\d+/);
    origin = new URL(output.split(' ')[1]!).origin;
  });
  after(() => server.kill('SIGKILL'));

  const seatsLeft = async (show: string) => ((await (await fetch(`${origin}/shows/${show}`)).json()) as any).seats;

  async function book(user: string, show: string, seats: number): Promise<any> {
    const headers = { 'content-type': 'application/json', 'x-user': user };
    const body = JSON.stringify({ seats });
    const response = await fetch(`${origin}/shows/${show}/bookings`, { method: 'POST', headers, body });
    return { status: response.status, ...((await response.json()) as object) };
  }

  it('rolls back a booking that is not paid, and mails only for one that is', async () => {
    expect(await seatsLeft('hamlet')).to.equal(10);
    expect(await book('guest', 'hamlet', 2)).to.include({ status: 402 });
    expect(await book('Ada', 'hamlet', 7)).to.include({ status: 200, customer: 'Ada', seats: 7 });
    expect(await book('Bob', 'hamlet', 4)).to.include({ status: 409 });
    expect(await seatsLeft('hamlet')).to.equal(3);
    await printed(/Mail to Ada: enjoy hamlet!/);
    expect(output).not.to.match(/Mail to (guest|Bob)/);
  });

  it('takes its limit from the settings, and knows its shows', async () => {
    expect(await book('Ada', 'carmen', 9)).to.include({ status: 400, message: 'body/seats must be <= 8' });
    expect((await fetch(`${origin}/shows/cats`)).status).to.equal(404);
  });

  it('keeps the users of overlapping requests apart', async () => {
    const users = ['Cy', 'Di', 'Ed', 'Flo'];
    const bookings = await Promise.all(users.map((user) => book(user, 'carmen', 1)));
    expect(bookings.map(({ customer }) => customer)).to.eql(users);
    expect(await seatsLeft('carmen')).to.equal(496);
  });

  it('traces the services', async () => {
    await printed(/name: 'BoxOffice\.book'/);
    expect(output).to.include("name: 'Seats.take'").and.include("name: 'Payments.charge'");
  });

  it('answers the requests in flight on SIGINT, and then stops', async () => {
    const users = ['Gil', 'Hal', 'Ivy'];
    // Connections are opened first, so that every request has arrived when one is answered.
    await Promise.all(users.map(() => seatsLeft('carmen')));
    const bookings = users.map((user) => book(user, 'carmen', 1));
    await Promise.race(bookings);
    const closed = once(server, 'close');
    server.kill('SIGINT');
    const answers = await Promise.all(bookings);
    expect(answers.map((answer) => answer.customer ?? answer)).to.eql(users);
    const [code, signal] = await closed;
    expect(signal ?? code).to.be.oneOf(['SIGINT', 130]);
    for (const user of users) expect(output).to.include(`Mail to ${user}`);
    expect(output).not.to.match(/@OnStop|warn/i);
  });

  it('passes its own tests', async () => {
    const tests = ['--test-reporter=tap', ...sampleArguments('http', 'box-office.test.ts')];
    const { stdout } = await promisify(execFile)(process.execPath, tests);
    expect(stdout).to.include('# pass 2').and.include('# fail 0');
  });

  it('is what the tutorial builds', () => {
    const folder = join(root, 'samples/http');
    const files = readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), 'utf8')]);
    const blocks = blocksOf(join(root, 'docs/tutorial.md')).map(({ file, code }) => [file, code]);
    expect(Object.fromEntries(blocks)).to.eql(Object.fromEntries(files));
  });
});
