import { ApplicationContext } from 'beanloom';
import { BillingService, InsufficientFundsError } from './billing-service.js';
import { Database, DatabaseConfiguration } from './database.js';
import { OrderService } from './order-service.js';
import { Receipts } from './receipts.js';

const context = new ApplicationContext();
context.register(DatabaseConfiguration, OrderService, BillingService, Receipts);
await context.refresh();

const orders = context.getBean(OrderService);
console.log('One advised object across the cycle:', orders === orders.billing.orders);

await orders.place('Ada', 'teapot', 30);
try {
  await orders.place('Bob', 'piano', 900);
} catch (error) {
  if (!(error instanceof InsufficientFundsError)) throw error;
}

const { client } = context.getBean(Database);
console.table((await client.query('SELECT customer, item, price, status FROM orders')).rows);
console.table((await client.query('SELECT customer, balance FROM wallets ORDER BY customer')).rows);
await context.close();
