import { fileURLToPath } from 'node:url';

/** The folder of the checkout. */
export const root = fileURLToPath(new URL('../..', import.meta.url));

/** The source of each entry point, relative to `root`. */
export const ENTRIES = {
  beanloom: 'lib/index.ts',
  'beanloom/transaction': 'lib/transaction/index.ts',
  'beanloom/config': 'lib/config/index.ts',
};
