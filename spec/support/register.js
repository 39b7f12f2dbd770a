// Runs the specs straight from TypeScript, with `beanloom` mapped to `lib/` by spec/tsconfig.json.
import { fileURLToPath } from 'node:url';
import { register } from 'tsx/esm/api';

register({ tsconfig: fileURLToPath(new URL('../tsconfig.json', import.meta.url)) });
