import { MARIADB, MYSQL } from '../transaction/conformance/engines.js';
import { allPairings } from '../transaction/conformance/pairing.js';
import { describeConflicts } from './conflicts.js';

const pairings = await allPairings();
for (const each of [MARIADB, MYSQL]) describeConflicts(pairings.filter(({ engine }) => engine === each));
