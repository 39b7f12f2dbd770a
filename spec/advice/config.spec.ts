import { fileURLToPath } from 'node:url';
import { ApplicationContext } from 'beanloom';
import { configFile } from 'beanloom/config';
import { noopAdapter, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';

describe('Retry and cache interceptors in a config file', () => {
  it('apply by pointcut, outside the transaction', async () => {
    const context = new ApplicationContext();
    context.register(configFile(fileURLToPath(new URL('fixtures/beans.yaml', import.meta.url))));
    context.registerSingleton('transactionManager', new TransactionManager(noopAdapter()));
    await context.refresh();
    const prices = context.getBean<any>('prices');
    const seen = [await prices.findPrice(7), await prices.findPrice(7)];
    await prices.savePrice({ id: 7 });
    for (const id of [7, 7, 8, 7]) seen.push(await prices.findPrice(id));
    expect([seen, prices.saves]).to.eql([[1, 1, 2, 2, 3, 4], 4]);
    await context.close();
  });
});
