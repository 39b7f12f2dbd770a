// The script and the style of `beanloom graph --format html`, which the command copies into each page.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buildSync } from 'esbuild';

const inProject = (path) => join(import.meta.dirname, '..', path);

/** Gives each file by its path in dist/. dagre is inside the script, so that users need not install it. */
export function buildViewer() {
  const licence = readFileSync(inProject('node_modules/@dagrejs/dagre/LICENSE'), 'utf8').replaceAll('\r', '');
  const { outputFiles } = buildSync({
    entryPoints: [inProject('lib/cli/viewer/viewer.ts'), inProject('lib/cli/viewer/viewer.css')],
    outdir: inProject('dist/cli'),
    bundle: true,
    minify: true,
    target: 'es2022',
    legalComments: 'none',
    banner: { js: `/*! Contains dagre and graphlib.\n\n${licence}*/` },
    write: false,
  });
  return outputFiles.map(({ path, text }) => ({ fileName: `cli/${basename(path)}`, source: text }));
}

/** A Rollup plugin that adds those files. */
export const viewer = {
  name: 'viewer',
  generateBundle() {
    for (const file of buildViewer()) this.emitFile({ type: 'asset', ...file });
  },
};
