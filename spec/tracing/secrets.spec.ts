import { runInNewContext } from 'node:vm';
import { PGlite } from '@electric-sql/pglite';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { LoggingInterceptor, ProxyFactory } from 'beanloom';
import { TracingInterceptor } from 'beanloom/tracing';
import { expect } from 'chai';
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/pglite';
import { pino } from 'pino';
import { rejectionOf, thrownBy } from '../support/failures.js';

class Users {
  echo(value: unknown) {
    return value;
  }
  fail(error: unknown) {
    throw error;
  }
  login(_password: string, _options: object, fail: () => never) {
    fail();
  }
  issueToken() {
    return 'hunter2';
  }
  async run(work: () => PromiseLike<unknown>) {
    await work();
  }
}

/** `recorded` gives all that pino and the exporter have got. */
function observed(options: object = {}, asGiven = (all: object): any => all) {
  const lines: string[] = [];
  const logger = pino({ base: null }, { write: (line: string) => void lines.push(line) });
  const exporter = new InMemorySpanExporter();
  const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer('shop');
  const users = new ProxyFactory(new Users())
    .addAdvice(new TracingInterceptor(asGiven({ tracer, ...options })))
    .addAdvice(new LoggingInterceptor(asGiven({ logger, structured: true, result: true, ...options })))
    .getProxy();
  const spans = () => exporter.getFinishedSpans().map(({ attributes, events, status }) => [attributes, events, status]);
  const recorded = () => ({ log: lines.join(''), spans: JSON.stringify(spans()) });
  return { users, recorded, all: () => Object.values(recorded()).join() };
}

describe('secrets in logs and spans', function () {
  this.timeout(120_000);

  it('leave out the values of a statement that failed', async () => {
    const client = new PGlite();
    const db = drizzle(client);
    await client.exec('CREATE TABLE users (name text NOT NULL, hash text)');
    const { users, recorded, all } = observed();
    const hash = 'hunter2\nhunter3';
    const error = await rejectionOf(users.run(() => db.execute(sql`INSERT INTO users VALUES (${null}, ${hash})`)));
    await rejectionOf(users.run(() => client.query('INSERT INTO users VALUES ($1, $2)', [null, hash])));
    await client.close();
    expect(error.message).to.include(hash);
    expect(all()).not.to.include('hunter');
    for (const text of Object.values(recorded())) expect(text).to.include('INSERT INTO').and.include('secrets.spec.ts');
    expect(recorded().log).to.include('violates not-null');
  });

  it('leave out a secret argument that an error quotes', () => {
    const { users, all } = observed();
    const fail = () => {
      throw Object.assign(new Error('hunter2 is wrong for ann', { cause: 'hunter3' }), { input: ['hunter2'] });
    };
    thrownBy(() => users.login('hunter2', { user: 'ann', auth: { apiKey: 'hunter3' } }, fail));
    expect(all()).to.include('[redacted] is wrong for ann').and.not.include('hunter');
  });

  for (const text of [
    '{"user":"ann","password":"a \\" hunter2"}',
    '{ "pin": 7654321, "user": "ann" }',
    "user=ann password='two hunter2'",
    "{ user: 'ann', token: 'hunter2' }",
    'ann sent Authorization: Bearer hunter2.a-b',
    'user=ann&pin=hunter2',
  ]) {
    it(`leave out those of ${text}`, () => {
      const { users, all } = observed({ args: true, redact: ['pin'] });
      users.echo(text);
      thrownBy(() => users.fail(new Error(text)));
      expect(all())
        .to.include('ann')
        .and.not.match(/hunter|\b7654321\b/);
    });
  }

  it('leave ordinary messages whole', () => {
    const { users, all } = observed();
    const message = 'Bearer authentication failed. Invalid token: expired, params: 2';
    thrownBy(() => users.fail(new Error(message)));
    expect(all()).to.include(message).and.not.include('[redacted]');
  });

  it('leave out the text that a method is named after', () => {
    const { users, all } = observed();
    expect(users.issueToken()).to.equal('hunter2');
    expect(all()).to.include('returned [redacted]').and.not.include('hunter');
  });

  it('follow options that come as a Map of strings, as from XML', () => {
    const asMap = (all: object) => new Map(Object.entries(all));
    const { users, recorded } = observed({ args: 'true', redact: 'pin, iban' }, asMap);
    users.echo({ user: 'ann', iban: 'hunter2' });
    for (const text of Object.values(recorded())) expect(text).to.include('ann').and.not.include('hunter');
    expect(() => observed({ arg: 'true' }, asMap)).to.throw(TypeError, 'no option "arg"');
  });

  it('do not cost the message of an error from another realm, or both errors of a failed clean-up', () => {
    const { users, recorded } = observed();
    thrownBy(() => users.fail(runInNewContext('new RangeError("far")')));
    const both = { error: { value: new Error('closing') }, suppressed: { value: new Error('working') } };
    thrownBy(() => users.fail(Object.defineProperties(new Error('An error was suppressed'), both)));
    expect(recorded().log).to.include('ms: RangeError: far').and.include('closing').and.include('working');
  });
});
