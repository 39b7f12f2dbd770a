// The second half of `npm run build`. Node spends longer finding and linking a module than running it, so the many
// files that tsc wrote to build/ are joined into a few chunks, which the entries share.
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import { defineConfig } from 'rollup';

const LIBRARY_ENTRIES = ['index', 'transaction/index', 'config/index'];
const ENTRIES = [...LIBRARY_ENTRIES, 'cli/main'];
const CHUNK_OF_LAYER = {
  core: 'container',
  beans: 'container',
  aop: 'container',
  context: 'container',
  transaction: 'transaction',
  config: 'config',
};

// The declarations name Symbol.asyncDispose and URL, which a project with lib ES2022 and no @types/node does not have.
// Where URL is declared, the empty interface merges into it and changes nothing.
const AMBIENT_TYPES = `/// <reference lib="esnext.disposable" />
declare global { interface URL {} }
`;

/** Leaves dist/ with this build's chunks and declarations, and with nothing of an earlier one. */
const freshDist = {
  name: 'fresh-dist',
  generateBundle() {
    rmSync('dist', { recursive: true, force: true });
    cpSync('build', 'dist', { recursive: true, filter: (path) => !path.endsWith('.js') });
    for (const path of LIBRARY_ENTRIES.map((entry) => `dist/${entry}.d.ts`)) {
      writeFileSync(path, AMBIENT_TYPES + readFileSync(path, 'utf8'));
    }
  },
  writeBundle() {
    chmodSync('dist/cli/main.js', 0o755);
    rmSync('build', { recursive: true });
  },
};

export default defineConfig({
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, `build/${entry}.js`])),
  external: (id, importer) => importer !== undefined && !id.startsWith('.') && !isAbsolute(id),
  // What ships is the code that the specs ran, statement for statement.
  treeshake: false,
  plugins: [freshDist],
  // A cycle between modules is kept inside its chunk, in the order in which Node would run them.
  onwarn: (warning, warn) => warning.code === 'CIRCULAR_DEPENDENCY' || warn(warning),
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    manualChunks: (id) => CHUNK_OF_LAYER[relative('build', id).split(sep)[0]],
    onlyExplicitManualChunks: true,
    minifyInternalExports: false,
    hoistTransitiveImports: false,
  },
});
