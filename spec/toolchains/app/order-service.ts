import { Autowired, Service, type Wired } from 'beanloom';
import { BillingService } from './billing-service.js';
import { Traced } from './tracing.js';

@Service()
export class OrderService {
  @Autowired(() => BillingService) billing!: Wired<BillingService>;
  #placed = 0;

  get placed(): number {
    return this.#placed;
  }

  @Traced()
  async place(item: string): Promise<void> {
    this.#placed += 1;
    this.billing.charge(item);
  }
}
