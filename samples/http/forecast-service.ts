import { Autowired, Service } from 'beanloom';
import { RequestTrace } from './request-trace.js';
import { Retry } from './retry.js';

export class BusyError extends Error {}

/** Stands for a remote service: how many times in a row each station is busy before it answers. */
const BUSY_SPELLS = new Map([
  ['Oslo', 2],
  ['Atlantis', Infinity],
]);

@Service()
export class ForecastService {
  @Autowired(RequestTrace) trace!: RequestTrace;
  readonly #refusals = new Map<string, number>();

  @Retry({ attempts: 3, on: BusyError })
  async forecast(city: string): Promise<string> {
    this.trace.steps.push(`ask ${city}`);
    const refusals = this.#refusals.get(city) ?? 0;
    if (refusals < (BUSY_SPELLS.get(city) ?? 0)) {
      this.#refusals.set(city, refusals + 1);
      throw new BusyError(`${city} is busy`);
    }
    this.#refusals.delete(city);
    return `Sunny in ${city}`;
  }
}
