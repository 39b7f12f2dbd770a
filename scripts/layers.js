// The folders of lib/, in order: each imports only from those before it. To order the sub-folders of a layer too, list them
// ahead of it: 'beans/definition', 'beans/registry', 'beans'. The layer's own name then stands for the rest of its files.
// One of those files can go ahead by its name, as 'beans/errors.ts'. A folder that is not listed comes after all that are.

/** These make up the root entry, which bundles for a browser. */
export const ROOT_LAYERS = ['core', 'proxy', 'beans', 'aop', 'context', 'weaver'];

const BEANS = [
  ...[
    'errors.ts',
    'factory-bean.ts',
    'scope.ts',
    'definition/bean-definition.ts',
    'bean-factory.ts',
    'post-processors.ts',
  ],
  ...['definition', 'annotations', 'text', 'runtime', 'registry', 'link', 'create'],
].map((part) => `beans/${part}`);

export const LAYERS = [
  'core',
  'proxy',
  ...BEANS,
  'beans',
  'aop',
  'context',
  'weaver',
  'index.ts',
  'transaction',
  'advice',
  'tracing',
  'nest',
  'config',
  'vitest',
  'cli',
];
