import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { hasMethod } from '../core/types.js';
import { TEST_WATCHER } from './beanloom-module.js';
import { type Instrument, instrumentOf, Watcher } from './instrument.js';

// What is used of @nestjs/testing, which is not imported.
interface Options {
  instrument?: Instrument;
}

interface Builder {
  overrideProvider(token: symbol): { useValue(value: unknown): unknown };
  compile(...args: unknown[]): Promise<Compiled>;
}

interface Compiled extends Pick<ModuleRef, 'get' | 'resolve'> {
  createNestApplication(...args: unknown[]): unknown;
}

/**
 * Nest's `Test`, with advice: `beanloomTest(Test).createTestingModule({ imports: [AppModule] })`. It passes the
 * instrument, and makes up for the versions of `@nestjs/testing` that ignore one.
 *
 * From `@nestjs/testing` 12.6.3, `Test.createTestingModule(metadata, { instrument })` works too. With earlier versions,
 * this advises the providers when `compile()` ends, so a call that a factory or a constructor makes before that has no
 * advice, and a warning says so.
 */
export function beanloomTest<Test extends { createTestingModule(metadata: ModuleMetadata): unknown }>(
  test: Test,
): Pick<Test, 'createTestingModule'> {
  if (!hasMethod(test, 'createTestingModule')) throw new TypeError('beanloomTest() takes Test from @nestjs/testing.');
  const create = test.createTestingModule.bind(test) as (metadata: ModuleMetadata, options: Options) => Builder;
  return {
    createTestingModule(metadata: ModuleMetadata, options: Options = {}) {
      const watcher = new Watcher();
      const instrument = instrumentOf(watcher, options.instrument);
      let endWatch: (() => void) | undefined;
      const see = (modules: ModulesContainer): unknown => {
        const isIgnored = !watcher.isAttached;
        const outcome = watcher.see(modules);
        if (isIgnored && outcome === modules) endWatch = watcher.bridge.watchEarlyCalls();
        return outcome;
      };
      const providers = [headStart(watcher, see), ...(metadata.providers ?? [])];
      const builder = create({ ...metadata, providers }, { ...options, instrument });
      builder.overrideProvider(TEST_WATCHER).useValue({ see });
      const compile = builder.compile.bind(builder);
      builder.compile = async (...args) => {
        const module = await compile(...args).finally(() => endWatch?.());
        await watcher.see(module.get(ModulesContainer, { strict: false }));
        // A test need not call init(), so the checks of start-up are made now.
        watcher.checkedBridge.finishStart(false);
        return withInstrument(module, instrument);
      };
      return builder;
    },
  };
}

/** As the first provider of the root module, and waiting for no other, it runs before any factory that injects one. */
function headStart(watcher: Watcher, see: (modules: ModulesContainer) => unknown): FactoryProvider {
  return {
    provide: Symbol('BeanloomHeadStart'),
    inject: [ModuleRef],
    async useFactory(moduleRef: ModuleRef) {
      if (watcher.isAttached) return;
      // Through an heir, since a ModuleRef keeps what it first saw, and mocks are yet to come.
      const modules = (Object.create(moduleRef) as ModuleRef).get(ModulesContainer, { strict: false });
      if (modules) await see(modules);
    },
  };
}

/** Has what is made after start-up pass the instrument too. */
function withInstrument(module: Compiled, instrument: Instrument): Compiled {
  const createApplication = module.createNestApplication.bind(module);
  module.createNestApplication = (...args) => {
    const adapter = hasMethod(args[0], 'patch') ? args.splice(0, 1) : [];
    return createApplication(...adapter, { instrument, ...(args[0] as Options | undefined) });
  };
  const moduleRef = module.get(ModuleRef);
  module.resolve = ((token, contextId, options) =>
    moduleRef.resolve(token, contextId, { strict: false, ...options })) as Compiled['resolve'];
  return module;
}
