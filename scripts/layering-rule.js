import { dirname, relative, resolve, sep } from 'node:path';
import { LAYERS } from './layers.js';

const LIB = resolve(import.meta.dirname, '../lib');

/** The most specific layer that holds a file, or else the file's own top folder. */
function layerOf(file) {
  const steps = relative(LIB, file).replace(/\.js$/, '.ts').split(sep);
  const enclosing = steps.map((_, at) => steps.slice(0, at + 1).join('/'));
  return enclosing.findLast((path) => LAYERS.includes(path)) ?? steps[0];
}

const rankOf = (layer) => (LAYERS.includes(layer) ? LAYERS.indexOf(layer) : LAYERS.length);

/** An ESLint rule that holds imports, of types too, to the order in layers.js. */
export const layering = {
  meta: {
    type: 'problem',
    messages: {
      later: 'lib/{{from}} may import only from the layers before it in scripts/layers.js, not from lib/{{to}}.',
    },
  },
  create(context) {
    const from = layerOf(context.filename);
    function check({ source }) {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const to = layerOf(resolve(dirname(context.filename), source.value));
      if (to === from || rankOf(to) < rankOf(from)) return;
      context.report({ node: source, messageId: 'later', data: { from, to } });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType': check };
  },
};
