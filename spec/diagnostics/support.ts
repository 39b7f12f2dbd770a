import { ApplicationContext, type ApplicationContextOptions, type BeanDefinition } from 'beanloom';

const silent = { info() {}, warn() {}, error() {} };

/** A context with these definitions, not yet refreshed. */
export function contextOf(
  definitions: Record<string, BeanDefinition>,
  options?: ApplicationContextOptions,
): ApplicationContext {
  const context = new ApplicationContext({ logger: silent, ...options });
  for (const [name, definition] of Object.entries(definitions)) context.registerBeanDefinition(name, definition);
  return context;
}

/** Takes anything, and does nothing with it. */
export class Plain {
  readonly args: unknown[];
  constructor(...args: unknown[]) {
    this.args = args;
  }
}
