import { expect } from 'chai';
import { ApplicationContext, Component, EventListener } from 'beanloom';
import { TransactionalEventListener } from 'beanloom/transaction';

describe('the listeners in describe()', () => {
  it('are those of every kind, each with its classes of events, and none is made', async () => {
    class Placed {}
    class Paid {}
    class Base {
      @EventListener(Placed) inherited(): void {}
    }
    @Component({ lazy: true })
    class Mailer extends Base {
      @EventListener([Placed, () => Paid]) both(): void {}
    }
    @Component()
    class Outbox {
      @TransactionalEventListener(Paid) send(): void {}
    }
    @Component()
    class Deaf {}
    const context = new ApplicationContext().register(Mailer, Outbox, Deaf);
    context.registerSingleton('journal', { onApplicationEvent() {} });
    await context.refresh();

    const { beans } = context.describe();
    expect(Object.fromEntries(beans.map(({ name, listensTo }) => [name, listensTo]))).to.eql({
      mailer: ['Placed', 'Paid'],
      outbox: ['Paid'],
      deaf: undefined,
      journal: ['Object'],
    });
    expect(beans.find(({ name }) => name === 'mailer')!.startupMillis).to.equal(null);
  });
});
