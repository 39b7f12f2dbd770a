// Classes that leave it to the compiler to say what they need.
import { Service } from 'beanloom';
import { Ledger } from './ledger.js';
import type { Tracing } from './tracing.js';

interface Clock {
  now(): number;
}

@Service()
export class NeedsClass {
  constructor(readonly needed: Ledger) {}
}

@Service()
export class NeedsInterface {
  constructor(readonly needed: Clock) {}
}

@Service()
export class NeedsTypeOnlyImport {
  constructor(readonly needed: Tracing) {}
}
