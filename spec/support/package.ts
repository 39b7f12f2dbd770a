import { fileURLToPath } from 'node:url';

export { COMMANDS, ENTRIES } from '../../scripts/entries.js';

/** The folder of the checkout. */
export const root = fileURLToPath(new URL('../..', import.meta.url));
