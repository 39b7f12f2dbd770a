import { Autowired, Service, type Wired } from 'beanloom';
import { Transactional } from 'beanloom/transaction';
import { Database } from './database.js';
import { type Order, OrderService } from './order-service.js';

export class InsufficientFundsError extends Error {
  override readonly name = 'InsufficientFundsError';
}

@Service()
export class BillingService {
  @Autowired(Database) db!: Database;
  @Autowired(() => OrderService) orders!: Wired<OrderService>;

  /** Joins the order's transaction, so a throw undoes both the order and the debit. */
  @Transactional()
  async charge(order: Order): Promise<void> {
    const { rows } = await this.db.client.sql<{ balance: number }>`
      UPDATE wallets SET balance = balance - ${order.price} WHERE customer = ${order.customer} RETURNING balance`;
    const { balance } = rows[0]!;
    if (balance < 0) throw new InsufficientFundsError(`${order.customer} is ${-balance} short.`);
    await this.orders.markPaid(order);
  }
}
