import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { LIBRARIES } from '../libraries/index.js';

// NestJS loads these only where they are installed.
const OPTIONAL = [
  '@nestjs/microservices',
  '@nestjs/platform-*',
  '@nestjs/websockets',
  'class-transformer',
  'class-validator',
];

export async function importTime(name) {
  let exported;
  const start = performance.now();
  for (const specifier of LIBRARIES[name].packages) exported = await import(specifier);
  const time = performance.now() - start;
  assert.ok(Object.keys(exported).length > 1);
  return time;
}

/** Every export of the root entry, or `only` one, with its dependencies. */
export async function bundleSize(name, { gzip, only }) {
  const { build } = await import('esbuild');
  const { gzipSync } = await import('node:zlib');
  const exported = (n) => (only === undefined ? `* as package${n}` : `{ ${only} }`);
  const contents = LIBRARIES[name].packages.map((specifier, n) => `export ${exported(n)} from '${specifier}';`);
  const { outputFiles } = await build({
    stdin: { contents: contents.join('\n'), resolveDir: fileURLToPath(new URL('..', import.meta.url)) },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    mainFields: ['module', 'main'],
    external: OPTIONAL,
    write: false,
  });
  const bundle = outputFiles[0].contents;
  return (gzip ? gzipSync(bundle) : bundle).length;
}
