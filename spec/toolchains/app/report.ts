import { ApplicationContext, type Class } from 'beanloom';
import { BillingService } from './billing-service.js';
import { Server, TimedStore, UserStore } from './inheriting.js';
import { NeedsClass, NeedsInterface, NeedsTypeOnlyImport } from './keyless.js';
import { Ledger } from './ledger.js';
import { OrderService } from './order-service.js';
import { Tracing } from './tracing.js';

// The application is compiled without the types of any runtime.
declare const console: { log(line: string): void };

async function tryToStart(type: Class<{ needed: unknown }>): Promise<string> {
  const context = new ApplicationContext().register(Ledger, type);
  try {
    await context.refresh();
    return context.getBean(type).needed === context.getBean(Ledger) ? 'injected' : 'started without its argument';
  } catch (error) {
    return (error as Error).message;
  } finally {
    await context.close();
  }
}

async function settings(): Promise<unknown> {
  const context = new ApplicationContext({ properties: { port: '8080', tls: 'false' } });
  context.registerBeanDefinition('server', { beanClass: Server, constructorArgs: ['${port}', '${tls}'] });
  await context.refresh();
  return context.getBean(Server);
}

/** Runs the application, and prints what happened as one line of JSON. */
export async function report(): Promise<void> {
  const context = new ApplicationContext().register(OrderService, BillingService, Ledger, Tracing);
  await context.refresh();
  const orders = context.getBean(OrderService);
  await orders.place('tea');
  const facts = {
    isOneObject: orders.billing.orders === orders && orders.billing === context.getBean(BillingService),
    ledger: context.getBean(Ledger).lines,
    annotated: context.getBean(Tracing).annotated,
    named: context.getBean(Tracing).named,
    subclass: await tryToStart(UserStore),
    mixin: await tryToStart(TimedStore),
    settings: await settings(),
    needsClass: await tryToStart(NeedsClass),
    needsInterface: await tryToStart(NeedsInterface),
    needsTypeOnlyImport: await tryToStart(NeedsTypeOnlyImport),
  };
  await context.close();
  console.log(JSON.stringify(facts));
}
