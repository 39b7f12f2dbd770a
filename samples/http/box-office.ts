import { ApplicationContext, Autowired, Service } from 'beanloom';
import { Transactional } from 'beanloom/transaction';
import { PgliteDatabase } from 'drizzle-orm/pglite';
import { CurrentUser } from './current-user.js';
import { bookings } from './database.js';
import { Payments } from './payments.js';
import { Seats } from './seats.js';

export class Booked {
  constructor(
    readonly customer: string,
    readonly show: string,
  ) {}
}

@Service()
export class BoxOffice {
  @Autowired(ApplicationContext) events!: ApplicationContext;
  @Autowired(PgliteDatabase) db!: PgliteDatabase;
  @Autowired(Seats) seats!: Seats;
  @Autowired(Payments) payments!: Payments;
  @Autowired(CurrentUser) user!: CurrentUser;

  @Transactional()
  async book(show: string, seats: number): Promise<typeof bookings.$inferSelect | undefined> {
    const customer = this.user.name;
    await this.seats.take(show, seats);
    const [booking] = await this.db.insert(bookings).values({ customer, seats }).returning();
    await this.events.publishEvent(new Booked(customer, show));
    await this.payments.charge(customer);
    return booking;
  }
}
