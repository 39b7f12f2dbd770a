import { Autowired, Logged, Service, type Wired } from 'beanloom';
import { Transactional } from 'beanloom/transaction';
import { BillingService } from './billing-service.js';
import { Database } from './database.js';

export interface Order {
  id: number;
  customer: string;
  item: string;
  price: number;
}

@Service()
export class OrderService {
  @Autowired(Database) db!: Database;
  @Autowired(() => BillingService) billing!: Wired<BillingService>;

  @Logged({ args: true })
  @Transactional()
  async place(customer: string, item: string, price: number): Promise<void> {
    const { rows } = await this.db.client.sql<Order>`
      INSERT INTO orders (customer, item, price) VALUES (${customer}, ${item}, ${price}) RETURNING *`;
    await this.billing.charge(rows[0]!);
  }

  @Transactional({ propagation: 'MANDATORY' })
  async markPaid(order: Order): Promise<void> {
    await this.db.client.sql`UPDATE orders SET status = 'paid' WHERE id = ${order.id}`;
  }
}
