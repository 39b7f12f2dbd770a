import { allPairings } from './pairing.js';
import { describeConformance } from './suite.js';

describeConformance((await allPairings()).filter(({ engine }) => !engine.isInstalled));
