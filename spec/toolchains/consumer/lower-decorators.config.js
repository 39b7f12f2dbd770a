// The Vitest configuration that docs/getting-started.md gives for standard decorators, which Vite 8 leaves as they are.
import { transform } from 'esbuild';

const lowerDecorators = {
  name: 'lower-decorators',
  enforce: 'pre',
  transform: (code, id) =>
    id.endsWith('.ts') ? transform(code, { loader: 'ts', target: 'es2022', sourcemap: true, sourcefile: id }) : null,
};

export default { plugins: [lowerDecorators] };
