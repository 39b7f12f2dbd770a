// Classes whose parameter lists have to be read, after a compiler or a coverage tool has rewritten them.
import { Service } from 'beanloom';
import { Ledger } from './ledger.js';

@Service({ inject: [Ledger] })
class Store {
  constructor(readonly needed: Ledger) {}
}

@Service()
export class UserStore extends Store {
  table = 'users';
}

function Timed<C extends new (...args: any[]) => object>(Base: C) {
  return class extends Base {
    began: number;

    constructor(...args: any[]) {
      const began = Date.now();
      super(...args);
      this.began = began;
    }
  };
}

export class TimedStore extends Timed(Store) {}

export class Server {
  constructor(
    readonly port = 80,
    readonly tls = true,
  ) {}
}
