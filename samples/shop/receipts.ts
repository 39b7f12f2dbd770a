import { Aspect, Autowired, Before, type JoinPoint } from 'beanloom';
import { Database } from './database.js';
import type { Order } from './order-service.js';

/** Tells the customer what became of each charge, once that is certain. The services know nothing of it. */
@Aspect()
export class Receipts {
  @Autowired(Database) db!: Database;

  @Before('execution(* BillingService.charge(..))')
  prepare(call: JoinPoint): void {
    const { customer, item } = call.args[0] as Order;
    this.db.afterCommit(() => console.log(`To ${customer}: your ${item} is on its way.`));
    this.db.afterRollback(() => console.log(`To ${customer}: sorry, no ${item}. Nothing was charged.`));
  }
}
