// The entry points, as package.json states them. `./dist/config/index.js` is built from `lib/config/index.ts`.
import { readFileSync } from 'node:fs';

const manifest = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

const sourceOf = (built) => built.replace(/^(?:\.\/)?dist\/(.+)\.js$/, 'lib/$1.ts');

/** The source of each entry, by the name that users import. */
export const ENTRIES = Object.fromEntries(
  Object.entries(manifest.exports)
    .map(([path, target]) => [manifest.name + path.slice(1), target.default ?? target])
    .filter(([, built]) => built.endsWith('.js'))
    .map(([name, built]) => [name, sourceOf(built)]),
);

/** The source of each command. */
export const COMMANDS = Object.values(manifest.bin).map(sourceOf);
