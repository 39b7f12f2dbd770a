// npm run start:nest
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { LoggingInterceptor } from 'beanloom';
import { beanloomInstrument, BeanloomModule } from 'beanloom/nest';
import { DatabaseModule } from './database.js';
import { OrderController } from './order-controller.js';
import { BankService, BillingService, OrderService } from './services.js';

const logEveryService = { pointcut: '*Service.*', interceptor: new LoggingInterceptor() };

@Module({
  imports: [BeanloomModule.forRoot({ advisors: [logEveryService], aop: { strict: true } }), DatabaseModule],
  controllers: [OrderController],
  providers: [OrderService, BillingService, BankService],
})
class AppModule {}

const app = await NestFactory.create(AppModule, { instrument: beanloomInstrument() });
await app.listen(0, '127.0.0.1');
const url = `${await app.getUrl()}/orders`;

// Ada's order commits at its second attempt. Bob cannot pay, so his is rolled back.
for (const customer of ['Ada', 'Bob']) {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ customer, price: 30 }) });
  console.log(`${customer}: ${response.status} ${await response.text()}`);
}
console.table(await (await fetch(url)).json());
await app.close();
