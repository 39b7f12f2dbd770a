import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { ProceedingJoinPoint } from 'beanloom';
import { beanloomInstrument, BeanloomModule, type BeanloomModuleOptions } from 'beanloom/nest';
import { noopAdapter, TransactionManager } from 'beanloom/transaction';

export const manager = new TransactionManager(noopAdapter());
export const managerProvider = { provide: TransactionManager, useValue: manager };
export const QUIET = { logger: false, abortOnError: false } as const;

/** What advice and listeners have noted in this test. */
export const calls: string[] = [];
export const warnings: string[] = [];
export const logger = { info() {}, error() {}, warn: (line: string) => void warnings.push(line) };

export const noting = {
  invoke(call: ProceedingJoinPoint): unknown {
    calls.push(`${call.beanName}.${call.methodName}`);
    return call.proceed();
  },
};

const opened: { close(): Promise<void> }[] = [];

/** Has something closed after the test. */
export function closing<T extends { close(): Promise<void> }>(app: T): T {
  opened.push(app);
  return app;
}

export async function cleanUp(): Promise<void> {
  for (const app of opened.splice(0)) await app.close();
  calls.length = warnings.length = 0;
}

export function moduleOf(metadata: ModuleMetadata): new () => object {
  @Module(metadata)
  class SomeModule {}
  return SomeModule;
}

export function rootOf(metadata: ModuleMetadata, options: BeanloomModuleOptions = {}): new () => object {
  return moduleOf({
    ...metadata,
    imports: [BeanloomModule.forRoot({ logger, ...options }), ...(metadata.imports ?? [])],
  });
}

export async function create(metadata: ModuleMetadata, options?: BeanloomModuleOptions): Promise<INestApplication> {
  return closing(await NestFactory.create(rootOf(metadata, options), { ...QUIET, instrument: beanloomInstrument() }));
}

export async function start(metadata: ModuleMetadata, options?: BeanloomModuleOptions): Promise<INestApplication> {
  return (await create(metadata, options)).init();
}

/** Listens on a free port, and gives a function that sends a request and reads the status and the JSON of the reply. */
export async function serve(
  app: INestApplication,
): Promise<(path: string, init?: RequestInit) => Promise<[number, any]>> {
  await app.listen(0, '127.0.0.1');
  const origin = await app.getUrl();
  return async (path, init) => {
    const response = await fetch(origin + path, init);
    return [response.status, await response.json()];
  };
}
