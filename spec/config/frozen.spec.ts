import { configFile } from 'beanloom/config';
import { TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { startWith } from './support.js';

// The formats are a promise. If one of these fails, mend the reader and leave the files as they are.
describe('the files of release 0.1', () => {
  for (const name of ['beans.yaml', 'beans.json', 'beans.xml']) {
    it(`still give the same beans from ${name} and its property files`, async () => {
      const context = await startWith([
        configFile(new URL(`fixtures/0.1/${name}`, import.meta.url)),
        {
          loadBeanDefinitions: ({ beanFactory }) =>
            beanFactory.registerSingleton('transactionManager', Object.create(TransactionManager.prototype)),
        },
      ]);
      const orders = context.getBean<any>('sales');
      expect({ ...orders, pool: orders.pool.value, helper: orders.helper.value }).to.deep.equal({
        pool: 'postgres://localhost/shop',
        port: 5432,
        maxItems: 20,
        hosts: ['a', 'b'],
        tags: new Set(['new']),
        prices: new Map([['tea', 2]]),
        options: { name: 'Café Zoë', version: '1.10', owner: 'Renée' },
        helper: null,
        isOpen: true,
      });
      orders.place();
      orders.findAll();
      expect(context.getBean<any>('audit').calls).to.deep.equal(['around place', 'before place', 'before findAll']);
      expect(context.getBean<any>('transactions').methods['find*']).to.include({ readOnly: true, timeout: 5000 });
      expect(context.containsBean('mailer')).to.equal(false);
    });
  }
});
