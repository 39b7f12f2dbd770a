import assert from 'node:assert/strict';
import { after, afterEach, beforeEach, test } from 'node:test';
import { type TransactionSandbox, TransactionManager } from 'beanloom/transaction';
import { createApplication } from './application.js';
import { WebServer } from './web-server.js';

const context = createApplication({ properties: { 'tickets.port': 0 } });
await context.refresh();
after(() => context.close());

let sandbox: TransactionSandbox;
beforeEach(async () => (sandbox = await context.getBean(TransactionManager).sandbox()));
afterEach(() => sandbox.rollback());

const { app } = context.getBean(WebServer);
const book = (user: string) =>
  app.inject({ method: 'POST', url: '/shows/hamlet/bookings', headers: { 'x-user': user }, body: { seats: 4 } });
const seatsLeft = async () => (await app.inject('/shows/hamlet')).json().seats;

test('a booking takes seats', async () => {
  assert.equal((await book('Ada')).json().customer, 'Ada');
  assert.equal(await seatsLeft(), 6);
});

test('a failed payment gives them back', async () => {
  assert.equal((await book('guest')).statusCode, 402);
  assert.equal(await seatsLeft(), 10);
});
