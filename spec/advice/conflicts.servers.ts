import { MARIADB } from '../transaction/conformance/engines.js';
import { allPairings } from '../transaction/conformance/pairing.js';
import { describeConflicts } from './conflicts.js';

describeConflicts((await allPairings()).filter(({ engine }) => engine === MARIADB));
