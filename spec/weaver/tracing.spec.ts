import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { createWeaver } from 'beanloom';
import { beanloomInstrument, BeanloomModule } from 'beanloom/nest';
import { Traced, TracingInterceptor } from 'beanloom/tracing';
import { expect } from 'chai';

describe('tracing outside a context', () => {
  const exporter = new InMemorySpanExporter();
  const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer('shop');
  const advisors = [{ pointcut: '*.count', interceptor: new TracingInterceptor({ tracer }) }];

  class Stock {
    @Traced({ tracer })
    async reserve() {
      return this.count();
    }
    count() {
      return 3;
    }
  }

  async function expectSpansOf(stock: Stock) {
    exporter.reset();
    expect(await stock.reserve()).to.equal(3);
    expect(exporter.getFinishedSpans().map(({ name }) => name)).to.eql(['Stock.count', 'Stock.reserve']);
  }

  it('works under a weaver', () => expectSpansOf(createWeaver({ advisors }).weave(new Stock(), { inPlace: true })));

  it('works in Nest', async () => {
    class AppModule {}
    Module({ imports: [BeanloomModule.forRoot({ advisors })], providers: [Stock] })(AppModule);
    const options = { logger: false, abortOnError: false, instrument: beanloomInstrument() } as const;
    const app = await NestFactory.createApplicationContext(AppModule, options);
    await expectSpansOf(app.get(Stock));
    await app.close();
  });
});
