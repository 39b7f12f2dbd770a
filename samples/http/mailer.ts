import { Service } from 'beanloom';
import { TransactionalEventListener } from 'beanloom/transaction';
import { Booked } from './box-office.js';

@Service()
export class Mailer {
  @TransactionalEventListener(Booked)
  async confirm({ customer, show }: Booked): Promise<void> {
    console.log(`Mail to ${customer}: enjoy ${show}!`);
  }
}
