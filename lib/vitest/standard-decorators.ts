import type { transform } from 'esbuild';

const SCRIPT = /\.(?:[cm]?[jt]s|[jt]sx)$/;
/** Lets pass most files with no decorator: the sign is not one inside a word, a package's name or a doc comment's tag. */
const MAYBE_DECORATOR = /(?<![\w'"`/]|\*[ \t]*)@[\p{ID_Start}_$(]/u;

/**
 * A plugin for Vitest and Vite that translates standard decorators, which Vite 8 leaves for the runtime to reject. It
 * needs `esbuild`. It runs after Vite has removed the types, so tsconfig.json counts as it does without the plugin.
 */
export function standardDecorators(): {
  name: string;
  transform(code: string, id: string): Promise<{ code: string; map: string } | null>;
} {
  return {
    name: 'beanloom:standard-decorators',
    async transform(source, id) {
      const [file = id] = id.split('?');
      if (!SCRIPT.test(file) || file.includes('/node_modules/') || !MAYBE_DECORATOR.test(source)) return null;
      const translate = await loadEsbuild();
      const { code, map } = await translate(source, {
        loader: 'jsx',
        jsx: 'preserve',
        target: 'es2022',
        // For this target, esbuild would drop them.
        supported: { 'import-attributes': true },
        sourcemap: true,
        sourcefile: file,
      });
      return { code, map };
    },
  };
}

async function loadEsbuild(): Promise<typeof transform> {
  try {
    return (await import('esbuild')).transform;
  } catch (cause) {
    throw new Error('standardDecorators() could not load esbuild. Run: npm install --save-dev esbuild', { cause });
  }
}
