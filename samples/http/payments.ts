import { Service } from 'beanloom';
import { Retryable } from 'beanloom/advice';
import { Refusal } from './refusal.js';

class BusyError extends Error {}

/** Stands for a payment provider that is busy on every other call. */
@Service()
export class Payments {
  #calls = 0;

  @Retryable({ retryOn: [BusyError], attempts: 3, delay: 20 })
  async charge(customer: string): Promise<void> {
    if (++this.#calls % 2 === 1) throw new BusyError('The payment provider is busy.');
    if (customer === 'guest') throw new Refusal(402, 'A guest cannot pay. Send an x-user header.');
  }
}
