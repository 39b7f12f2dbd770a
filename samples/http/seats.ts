import { Service } from 'beanloom';
import { Cacheable, CacheEvict } from 'beanloom/advice';
import { and, eq, gte, sql } from 'drizzle-orm';
import { PgliteDatabase } from 'drizzle-orm/pglite';
import { shows } from './database.js';
import { Refusal } from './refusal.js';

@Service({ inject: [PgliteDatabase] })
export class Seats {
  constructor(private readonly db: PgliteDatabase) {}

  @Cacheable({ cache: 'seats', ttl: 60_000 })
  async left(show: string): Promise<number> {
    const [row] = await this.db.select().from(shows).where(eq(shows.id, show));
    if (row === undefined) throw new Refusal(404, `There is no show "${show}".`);
    return row.seats;
  }

  @CacheEvict({ cache: 'seats', key: (show: string) => show })
  async take(show: string, seats: number): Promise<void> {
    const taken = await this.db
      .update(shows)
      .set({ seats: sql`${shows.seats} - ${seats}` })
      .where(and(eq(shows.id, show), gte(shows.seats, seats)))
      .returning();
    if (taken.length === 0) throw new Refusal(409, `"${show}" does not have ${seats} seats left.`);
  }
}
