import type { DynamicModule } from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { AopConfigError } from '../aop/errors.js';
import { EventPublisher } from './event-publisher.js';
import { Watcher } from './instrument.js';
import { type BeanloomModuleOptions, checkModuleOptions, OPTIONS } from './module-options.js';

/** The token of a watcher that Nest may not call. Only a test has one. */
export const TEST_WATCHER = Symbol('BeanloomTestWatcher');

/** The checks and hooks have a token of their own, so that they stay when a test overrides `EventPublisher`. */
const CONNECTION = Symbol('BeanloomConnection');

/** Applies aspects, advisors and annotations to the providers and controllers of a Nest application. */
export class BeanloomModule {
  /**
   * Import it once, in the root module, and give the application `instrument: beanloomInstrument()`.
   *
   * The results of factories are advised too, and values that are instances of a class. In `bean(...)`, a provider goes
   * by its token: the string, the description of the symbol, or the name of the class with a small first letter.
   * `app.close()` ends the waits of `@Retryable`, after the `onModuleDestroy()` hooks of your own modules.
   */
  static forRoot(options: BeanloomModuleOptions = {}): DynamicModule {
    checkModuleOptions(options);
    return {
      module: BeanloomModule,
      global: true,
      providers: [
        { provide: OPTIONS, useValue: { ...options } },
        { provide: TEST_WATCHER, useValue: null },
        { provide: CONNECTION, useFactory: connect, inject: [ModulesContainer, HttpAdapterHost, TEST_WATCHER] },
        { provide: EventPublisher, useExisting: CONNECTION },
      ],
      exports: [EventPublisher],
    };
  }
}

async function connect(
  modules: ModulesContainer,
  host: HttpAdapterHost,
  ofTest: Pick<Watcher, 'see'> | null,
): Promise<object> {
  await ofTest?.see(modules);
  const watcher = Watcher.of(modules);
  if (watcher === undefined) {
    throw new AopConfigError('No advice would run, @Transactional included: the application lacks its instrument.', {
      remedy:
        'Write NestFactory.create(AppModule, { instrument: beanloomInstrument() }), or in a test ' +
        'beanloomTest(Test).createTestingModule(). Both are in "beanloom/nest", and need Nest 11.1.4 or later.',
    });
  }
  return new Connection(watcher, () => ofTest === null && !host.httpAdapter && !isMicroservice(modules));
}

function isMicroservice(modules: ModulesContainer): boolean {
  let hasServer = false;
  // It replays the servers so far at once. The first versions of Nest 11 do not have it.
  modules
    .getRpcTargetRegistry?.()
    .subscribe(() => (hasServer = true))
    .unsubscribe();
  return hasServer;
}

/** Joins the bridge to the start and the end of the application. */
class Connection extends EventPublisher {
  constructor(
    private readonly watcher: Watcher,
    private readonly isStandalone: () => boolean,
  ) {
    super();
  }

  publishEvent(event: unknown): Promise<void> {
    return this.watcher.bridge.publishEvent(event);
  }

  onModuleInit(): void {
    this.watcher.checkedBridge.finishStart(this.isStandalone());
  }

  onModuleDestroy(): void {
    this.watcher.bridge.close();
  }
}
