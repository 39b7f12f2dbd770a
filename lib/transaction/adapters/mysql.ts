// What all adapters for MySQL share.
import type { TransactionSettings } from '../adapter.js';

/** A lock that timed out, a full lock table and a row that has changed. Depending on the server, each undoes everything. */
export const MAY_ROLL_BACK: readonly unknown[] = [1205, 1206, 1020];

export function beginStatements({ isolation, readOnly }: TransactionSettings): string[] {
  const level = isolation === undefined ? [] : [`SET TRANSACTION ISOLATION LEVEL ${isolation.replace('_', ' ')}`];
  return [...level, readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION'];
}
