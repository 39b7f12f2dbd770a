// tsx emits no parameter types, so each dependency has an @Inject. With Nest's CLI, only those on the cycle need one.
import { ConflictException, forwardRef, Inject, Injectable } from '@nestjs/common';
import { Retryable } from 'beanloom/advice';
import { Transactional } from 'beanloom/transaction';
import { Database } from './database.js';

export class BankBusyError extends Error {}

/** A bank that is busy at the first try. */
@Injectable()
export class BankService {
  private tries = 0;

  async approve(): Promise<void> {
    if (++this.tries === 1) throw new BankBusyError('The bank is busy.');
  }
}

@Injectable()
export class OrderService {
  constructor(
    @Inject(Database) private readonly database: Database,
    @Inject(forwardRef(() => BillingService)) private readonly billing: Pick<BillingService, 'charge'>,
  ) {}

  /** Each attempt has a transaction of its own, so the row of a failed one is gone. */
  @Retryable({ attempts: 3, delay: 20, retryOn: [BankBusyError] })
  @Transactional()
  async place(customer: string, price: number): Promise<number> {
    const { rows } = await this.database.ambient.query<{ id: number }>(
      'INSERT INTO orders (customer, price) VALUES ($1, $2) RETURNING id',
      [customer, price],
    );
    const { id } = rows[0]!;
    await this.billing.charge(id, customer, price);
    return id;
  }

  @Transactional({ propagation: 'MANDATORY' })
  async markPaid(id: number): Promise<void> {
    await this.database.ambient.query(`UPDATE orders SET status = 'paid' WHERE id = $1`, [id]);
  }

  async list(): Promise<unknown[]> {
    const sql =
      'SELECT customer, price, status, balance FROM wallets LEFT JOIN orders USING (customer) ORDER BY customer';
    return (await this.database.ambient.query(sql)).rows;
  }
}

@Injectable()
export class BillingService {
  constructor(
    @Inject(Database) private readonly database: Database,
    @Inject(BankService) private readonly bank: BankService,
    @Inject(forwardRef(() => OrderService)) private readonly orders: Pick<OrderService, 'markPaid'>,
  ) {}

  @Transactional()
  async charge(order: number, customer: string, price: number): Promise<void> {
    const { rows } = await this.database.ambient.query<{ balance: number }>(
      'UPDATE wallets SET balance = balance - $1 WHERE customer = $2 RETURNING balance',
      [price, customer],
    );
    if (rows[0] === undefined || rows[0].balance < 0) throw new ConflictException(`${customer} cannot pay ${price}.`);
    await this.bank.approve();
    await this.orders.markPaid(order);
  }
}
