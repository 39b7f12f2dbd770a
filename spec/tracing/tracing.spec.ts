import { setImmediate as turn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { context as otel, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { advisorDefinition, ApplicationContext, Around, Aspect, Autowired, Logged, ProxyFactory } from 'beanloom';
import { configFile } from 'beanloom/config';
import { Traced, TracingInterceptor } from 'beanloom/tracing';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import { recordingLogger, start } from '../aop/support.js';
import { rejectionOf, thrownBy } from '../support/failures.js';

function sdk() {
  const exporter = new InMemorySpanExporter();
  return { exporter, provider: new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }) };
}

@Traced()
class Stock {
  count() {
    return 3;
  }
  async reserve(id: number) {
    await turn();
    trace.getActiveSpan()?.setAttribute('id', id);
  }
  fail(error: unknown) {
    throw error;
  }
  give<T>(value: T) {
    return value;
  }
}

class OrderService {
  @Autowired(Stock) stock!: Stock;

  @Traced()
  async place(id: number) {
    trace.getActiveSpan()?.setAttribute('id', id);
    await turn();
    await this.stock.reserve(id);
  }
}

describe('tracing', () => {
  let exporter: InMemorySpanExporter;
  const spans = () => exporter.getFinishedSpans();
  const names = () => spans().map(({ name }) => name);
  const parentOf = (span) => spans().find((each) => each.spanContext().spanId === span.parentSpanContext?.spanId);

  beforeEach(() => {
    const made = sdk();
    exporter = made.exporter;
    trace.setGlobalTracerProvider(made.provider);
    otel.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  });

  afterEach(() => {
    trace.disable();
    otel.disable();
  });

  it('keeps a synchronous method synchronous, and records no argument', async () => {
    expect((await start(Stock)).getBean(Stock).give('private')).to.equal('private');
    expect(spans()).to.have.length(1);
    expect(spans()[0]).to.deep.include({
      name: 'Stock.give',
      kind: SpanKind.INTERNAL,
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'code.function.name': 'Stock.give' },
    });
  });

  it('nests spans across await, and keeps overlapping calls apart', async () => {
    const orders = (await start(Stock, OrderService)).getBean(OrderService);
    await Promise.all([1, 2, 3].map((id) => orders.place(id)));
    const label = (span) => span && `${span.name} ${span.attributes.id}`;
    expect(spans().map((span) => [label(parentOf(span)), label(span)])).to.have.deep.members(
      [1, 2, 3].flatMap((id) => [
        [undefined, `OrderService.place ${id}`],
        [`OrderService.place ${id}`, `Stock.reserve ${id}`],
      ]),
    );
  });

  it('names an inherited method after the class that was called', async () => {
    class Warehouse extends Stock {}
    const context = await start(Stock, Warehouse);
    for (const name of ['stock', 'warehouse', 'stock']) context.getBean<Stock>(name).count();
    expect(names()).to.eql(['Stock.count', 'Warehouse.count', 'Stock.count']);
  });

  it('nests with spans that are started by hand, and keeps the other values of the context', async () => {
    const tracer = trace.getTracer('by hand');
    const key = Symbol('tenant');
    class Shop {
      @Traced() buy() {
        tracer.startActiveSpan('inner', (span) => (stock.count(), span.end()));
        return [otel.active().getValue(key), otel.active().deleteValue(key).getValue(key)];
      }
    }
    const context = await start(Stock, Shop);
    const stock = context.getBean(Stock);
    expect(otel.with(otel.active().setValue(key, 'acme'), context.getBean(Shop).buy)).to.eql(['acme', undefined]);
    expect(spans().map((span) => parentOf(span)?.name)).to.eql(['inner', 'Shop.buy', undefined]);
  });

  it('records an error without its secrets, and hands it on as it is', async () => {
    class Unreachable extends Error {}
    const stock = (await start(Stock)).getBean(Stock);
    const failure = new Unreachable('postgres://ann:hunter2@db');
    expect(thrownBy(() => stock.fail(failure))).to.equal(failure);
    expect(await rejectionOf(stock.give(Promise.reject(failure)))).to.equal(failure);
    expect(spans()).to.have.length(2);
    for (const { status, attributes, events } of spans()) {
      expect(status).to.eql({ code: SpanStatusCode.ERROR, message: 'postgres://ann:[redacted]@db' });
      expect(attributes['error.type']).to.equal('Unreachable');
      expect(events.map(({ name }) => name)).to.eql(['exception']);
      expect(events[0].attributes!['exception.stacktrace']).to.include('tracing.spec.ts');
      expect(JSON.stringify(events)).not.to.include('hunter2');
    }
  });

  it('ends the span whatever is thrown', async () => {
    const stock = (await start(Stock)).getBean(Stock);
    const unreadable = Object.defineProperty(new Error(), 'name', { get: () => expect.fail() });
    for (const each of ['no', null, unreadable]) expect(thrownBy(() => stock.fail(each)) === each).to.equal(true);
    expect(spans().map(({ status }) => status.code)).to.eql(Array(3).fill(SpanStatusCode.ERROR));
  });

  it('waits for a promise of another library, and does not run a query builder', async () => {
    const stock = (await start(Stock)).getBean(Stock);
    const pending = stock.give(Bluebird.delay(1, [1, 2]));
    expect(names()).to.eql([]);
    expect(await pending.map((n) => 2 * n)).to.eql([2, 4]);
    const query = { then: () => expect.fail('The query ran.') };
    expect(stock.give(query)).to.equal(query);
    expect(names()).to.eql(['Stock.give', 'Stock.give']);
  });

  it('takes a name, a kind, attributes and a tracer, and records arguments without their secrets', async () => {
    const own = sdk();
    const tracer = own.provider.getTracer('shop');
    class Accounts {
      @Traced({ tracer, name: 'login', kind: SpanKind.CLIENT, attributes: { tier: 1 }, args: true, redact: ['pin'] })
      login(_user: string, _password: string, _card: object, _tries: number) {}
    }
    (await start(Accounts)).getBean(Accounts).login('ann', 'hunter2', { id: 7, pin: 1234 }, 2);
    expect(names()).to.eql([]);
    expect(own.exporter.getFinishedSpans()[0]).to.deep.include({
      name: 'login',
      kind: SpanKind.CLIENT,
      attributes: {
        'code.function.name': 'Accounts.login',
        tier: 1,
        'beanloom.args._user': 'ann',
        'beanloom.args._password': '[redacted]',
        'beanloom.args._card': '{id: 7, pin: [redacted]}',
        'beanloom.args._tries': 2,
      },
    });
  });

  it('works with no SDK, and follows one that is registered later', async () => {
    trace.disable();
    const stock = (await start(Stock)).getBean(Stock);
    expect(stock.count()).to.equal(3);
    const late = sdk();
    trace.setGlobalTracerProvider(late.provider);
    stock.count();
    expect(late.exporter.getFinishedSpans()).to.have.length(1);
  });

  it('is outside logging, so that a log line can carry the span', async () => {
    const seen: unknown[] = [];
    const logger = { ...recordingLogger(), info: () => void seen.push(trace.getActiveSpan()) };
    class Shop {
      @Logged({ logger }) @Traced() async buy() {}
    }
    await (await start(Shop)).getBean(Shop).buy();
    expect(seen).to.have.length(1).and.have.members(spans());
  });

  describe('by a pointcut', () => {
    class TreeService {
      @Autowired(() => TreeService) self!: TreeService;

      @Traced({ name: 'walk', attributes: { own: true } })
      async walk(depth: number) {
        if (depth > 0) await this.self.walk(depth - 1);
      }
      plain() {}
    }

    @Aspect({ order: 0 })
    class Between {
      @Around('*.walk') async change(call) {
        await turn();
        return call.proceed([...call.args]);
      }
    }

    async function treeWith(...advisors: { pointcut: string; order?: number }[]) {
      const context = new ApplicationContext({ logger: recordingLogger() }).register(TreeService, Between);
      const interceptor = new TracingInterceptor({ attributes: { layer: 'service' } });
      for (const [at, advisor] of advisors.entries()) {
        context.registerBeanDefinition(`tracing${at}`, advisorDefinition({ interceptor, ...advisor }));
      }
      await context.refresh();
      return context.getBean(TreeService);
    }

    for (const order of [undefined, -5, 5]) {
      it(`gives one span for each call of a method that has @Traced too, at order ${order}`, async () => {
        await (await treeWith({ pointcut: 'within(*Service)', order })).walk(2);
        expect(names()).to.eql(['walk', 'walk', 'walk']);
        expect(spans().map((span) => spans().indexOf(parentOf(span)!))).to.eql([1, 2, -1]);
      });
    }

    it('gives one span where two pointcuts overlap, and joins its attributes to those of @Traced', async () => {
      const tree = await treeWith({ pointcut: 'within(*Service)' }, { pointcut: 'bean(tree*)' });
      tree.plain();
      await tree.walk(0);
      expect(names()).to.eql(['TreeService.plain', 'walk']);
      expect(spans()[1].attributes).to.include({ layer: 'service', own: true });
    });

    it('traces an annotated method behind a ProxyFactory, which applies no annotations', () => {
      new ProxyFactory(new Stock()).addAdvice(new TracingInterceptor()).getProxy().count();
      expect(names()).to.eql(['Stock.count']);
    });

    it('traces a whole layer from a config file', async () => {
      const file = fileURLToPath(new URL('tracing.yaml', import.meta.url));
      await using context = new ApplicationContext({ logger: recordingLogger() });
      await context.register(TreeService, configFile(file, { classes: { TracingInterceptor } })).refresh();
      context.getBean(TreeService).plain();
      expect(spans().map(({ name, kind }) => [name, kind])).to.eql([['TreeService.plain', SpanKind.SERVER]]);
    });
  });

  it('refuses bad options where they are written', () => {
    const bad = { tracer: sdk().provider, name: '', kind: 'client', attributes: { a: {} }, args: 'no', redact: 'pin' };
    for (const [key, value] of Object.entries({ ...bad, nme: 'x' })) {
      expect(() => Traced({ [key]: value })).to.throw(TypeError, `"${key}"`);
      expect(() => new TracingInterceptor({ [key]: value })).to.throw(TypeError, `"${key}"`);
    }
    expect(() => Traced({ order: '1' as never })).to.throw(TypeError, '"order"');
  });
});
