import { setTimeout as delay } from 'node:timers/promises';
import { ApplicationContext, type ApplicationContextOptions, type Logger } from 'beanloom';

/** A logger that keeps its warnings and errors. */
export function recordingLogger(): Logger & { warnings: string[]; errors: string[] } {
  const warnings: string[] = [];
  const errors: string[] = [];
  return { warnings, errors, info() {}, warn: (line) => warnings.push(line), error: (line) => errors.push(line) };
}

/** A refreshed context with these classes and sources. */
export async function started(
  items: Parameters<ApplicationContext['register']>,
  options?: ApplicationContextOptions,
): Promise<ApplicationContext> {
  const context = new ApplicationContext(options).register(...items);
  await context.refresh();
  return context;
}

/** A promise that the test resolves. */
export function gate(): { opened: Promise<void>; open: () => void } {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { opened, open };
}

/** Lets everything that is ready to run do so. */
export function turn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** How many of the objects outlive a full garbage collection. */
export async function survivors(references: readonly WeakRef<object>[]): Promise<number> {
  let alive = references.length;
  // The engine's background compiler holds the objects that it is working on, for a moment.
  for (let attempt = 0; attempt < 20 && alive > 0; attempt++) {
    await (attempt === 0 ? turn() : delay(100));
    globalThis.gc!();
    alive = references.filter((reference) => reference.deref() !== undefined).length;
  }
  return alive;
}
