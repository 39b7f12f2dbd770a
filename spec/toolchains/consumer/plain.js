// The application once more, in JavaScript that no compiler has touched.
import { ApplicationContext, aspectDefinition, ref } from 'beanloom';

class Ledger {
  lines = [];
}

class OrderService {
  #placed = 0;

  get placed() {
    return this.#placed;
  }

  async place(item) {
    this.#placed += 1;
    this.billing.charge(item);
  }
}

class BillingService {
  #ledger;

  constructor(ledger) {
    this.#ledger = ledger;
  }

  charge(item) {
    this.#ledger.lines.push(`order ${this.orders.placed}: ${item}`);
  }
}

class Tracing {
  calls = [];

  trace(call) {
    this.calls.push(call.methodName);
    return call.proceed();
  }
}

const context = new ApplicationContext().register(Ledger, Tracing);
context.registerBeanDefinition('orders', { beanClass: OrderService, properties: { billing: ref('billing') } });
context.registerBeanDefinition('billing', {
  beanClass: BillingService,
  constructorArgs: [ref(Ledger)],
  properties: { orders: ref('orders') },
});
context.registerBeanDefinition(
  'tracingAspect',
  aspectDefinition({ bean: 'tracing', advice: [{ kind: 'around', method: 'trace', pointcut: 'within(*Service)' }] }),
);
await context.refresh();
const orders = context.getBean(OrderService);
await orders.place('tea');
console.log(
  JSON.stringify([orders.billing.orders === orders, context.getBean(Ledger).lines, context.getBean(Tracing).calls]),
);
await context.close();
