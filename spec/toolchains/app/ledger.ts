import { Component } from 'beanloom';

@Component()
export class Ledger {
  readonly lines: string[] = [];
}
