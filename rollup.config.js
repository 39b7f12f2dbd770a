// Builds dist/. Node spends longer finding and linking a module than running it,
// so the many files of lib/ are joined into a few chunks, which the entries share.
import { chmodSync, rmSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { defineConfig } from 'rollup';
import { compile } from './scripts/compile.js';
import { COMMANDS, ENTRIES } from './scripts/entries.js';
import { ROOT_LAYERS } from './scripts/layers.js';
import { pureDeclarations } from './scripts/pure-declarations.js';
import { viewer } from './scripts/viewer.js';

const inProject = (path) => join(import.meta.dirname, path);
const nameOf = (source) => source.slice('lib/'.length, -'.ts'.length);

/** Leaves dist/ with this build's files, and with nothing of an earlier one. */
const freshDist = {
  name: 'fresh-dist',
  generateBundle({ dir }) {
    if (dir === inProject('dist')) rmSync(dir, { recursive: true, force: true });
  },
  writeBundle({ dir }) {
    for (const source of COMMANDS) chmodSync(join(dir, `${nameOf(source)}.js`), 0o755);
  },
};

/**
 * Node scans a CommonJS file for exports before it imports it, which doubles the time that reflect-metadata takes to load. So
 * "imports" in package.json leads Node to this one line instead, and bundlers straight to the package.
 */
const requireReflectMetadata = {
  name: 'require-reflect-metadata',
  outputOptions: (options) => ({ ...options, paths: { 'reflect-metadata': '#reflect-metadata' } }),
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'reflect-metadata.cjs', source: "require('reflect-metadata');\n" });
  },
};

/**
 * A chunk for each folder, and one for all those of the root entry. Whoever uses a chunk gets the packages that it imports,
 * reflect-metadata among them, so the part of lib/core that needs none, such as `token`, is a chunk of its own.
 */
function chunkOf(id, { getModuleInfo }) {
  const needsPackage = (each) => !isAbsolute(each) || getModuleInfo(each).importedIds.some(needsPackage);
  if (getModuleInfo(id).isEntry) return undefined;
  const [folder] = relative(inProject('lib'), id).split(sep);
  if (folder === 'core' && !needsPackage(id)) return 'core';
  return ROOT_LAYERS.includes(folder) ? 'container' : folder;
}

export default defineConfig({
  input: Object.fromEntries([...Object.values(ENTRIES), ...COMMANDS].map((path) => [nameOf(path), inProject(path)])),
  external: (id, importer) => importer !== undefined && !id.startsWith('.') && !isAbsolute(id),
  // What ships is the code that the specs ran, statement for statement.
  treeshake: false,
  plugins: [compile(inProject('tsconfig.json')), pureDeclarations, requireReflectMetadata, viewer, freshDist],
  // Every warning fails the build, an import cycle among them.
  onLog(level, log, report) {
    report(level === 'warn' ? 'error' : level, log);
  },
  output: {
    dir: inProject('dist'),
    chunkFileNames: 'chunks/[name].js',
    manualChunks: chunkOf,
    onlyExplicitManualChunks: true,
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    sourcemap: true,
    // Debuggers then step over beanloom, from a caller straight into its advice or its bean.
    sourcemapIgnoreList: () => true,
  },
});
