// Advice outside a context: in place under a weaver, and in a Nest application.
import assert from 'node:assert/strict';
import { register } from 'node:module';
import * as graphs from '../graphs.js';
import { load } from '../libraries/index.js';
import { liveHeap, timeHot } from '../measure.js';
import { compileClasses } from '../source.js';
import { call } from './advice.js';

export async function inPlace(name, method) {
  if (name !== 'beanloom') return call(name, 1, method);
  const { createWeaver } = await import('beanloom');
  class Service {
    advised(value) {
      return value + 1;
    }
    async awaited(value) {
      return value + 1;
    }
  }
  const counter = { calls: 0 };
  const [Counting] = (await load(name)).compileAspects(['Service.*'], counter)();
  const service = new Service();
  createWeaver({ aspects: [new Counting()] }).weave(service, { inPlace: true });
  const time = await timeHot(method === 'advised' ? (i) => service.advised(i) : (i) => service.awaited(i));
  counter.calls = 0;
  assert.deepEqual([await service[method](41), counter.calls], [42, 1]);
  return time;
}

const METHODS = ['find', 'save', 'remove'];

/** beanloom is linked from the checkout, and would otherwise load a second copy of Nest and of reflect-metadata. */
function shareNest() {
  const hook = `export const resolve = (name, context, next) =>
    /^(@nestjs\\/|#reflect-metadata)/.test(name)
      ? next(name.replace('#', ''), { ...context, parentURL: ${JSON.stringify(import.meta.url)} })
      : next(name, context);`;
  register(`data:text/javascript,${encodeURIComponent(hook)}`);
}

/** Starts 1,000 providers of three methods each. With beanloom, one aspect advises the methods of `advised` of them. */
export async function nestStart(name, advised) {
  shareNest();
  const [{ Module }, { NestFactory }] = await Promise.all([import('@nestjs/common'), import('@nestjs/core')]);
  const bridge = name === 'beanloom' ? await import('beanloom/nest') : undefined;
  const beans = graphs.application(1000).map((bean) => ({ ...bean, methods: METHODS }));
  const [made, counter] = [{ count: 0 }, { calls: 0 }];
  const define = compileClasses(await load('nestjs'), beans, made);
  const pointcut = { 100: 'Bean*0.*', 1000: 'Bean*.*' }[advised];
  const defineAspects = bridge && (await load('beanloom')).compileAspects([pointcut], counter);
  await liveHeap();

  const start = performance.now();
  const classes = define();
  class AppModule {}
  const imports = bridge ? [bridge.BeanloomModule.forRoot({ aop: { strict: true } })] : [];
  Module({ imports, providers: [...classes, ...(defineAspects?.() ?? [])] })(AppModule);
  const options = { logger: false, abortOnError: false, instrument: bridge?.beanloomInstrument() };
  const app = await NestFactory.createApplicationContext(AppModule, options);
  const time = performance.now() - start;

  for (const type of classes) assert.equal(app.get(type).save(1), 2);
  assert.deepEqual([made.count, counter.calls], [1000, bridge ? advised : 0]);
  return time;
}
