// Runs the specs straight from TypeScript, with `beanloom` mapped to `lib/` by spec/tsconfig.json.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { register } from 'tsx/esm/api';

register({ tsconfig: fileURLToPath(new URL('../tsconfig.json', import.meta.url)) });

// Mocha tries require() first, which would run a spec that is also valid JavaScript without the mapping, against dist/.
createRequire(import.meta.url).extensions['.ts'] = () => {
  throw new Error('Specs are imported, not required.');
};
