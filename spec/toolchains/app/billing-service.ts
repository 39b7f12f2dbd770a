import { Autowired, Service, Value, type Wired } from 'beanloom';
import { Ledger } from './ledger.js';
import { OrderService } from './order-service.js';
import { Traced } from './tracing.js';

@Service({ inject: [Ledger] })
export class BillingService {
  @Autowired(() => OrderService) orders!: Wired<OrderService>;
  @Value('${price:7}') price = 0;
  readonly #ledger: Ledger;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  @Traced()
  charge(item: string): void {
    this.#ledger.lines.push(`order ${this.orders.placed}: ${item} for ${this.price + 1}`);
  }
}
