import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// A folder imports only from the folders before it.
const LAYERS = ['core', 'beans', 'aop', 'context', 'transaction', 'config', 'cli'];
// These make up the root entry, which bundles for a browser.
const BROWSER_LAYERS = ['core', 'beans', 'aop', 'context'];

const layering = LAYERS.map((layer, position) => {
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...LAYERS.slice(position + 1).map((later) => `${later}/`), 'index\\.js$'].join('|')})`,
      message: `lib/${layer} may import only from the layers before it: ${LAYERS.join(', ')}.`,
    },
  ];
  if (BROWSER_LAYERS.includes(layer)) {
    patterns.push({ regex: '^node:', message: 'The root entry bundles for a browser: it has no node: import.' });
  }
  return { files: [`lib/${layer}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['**/dist/', 'build/', 'coverage/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  {
    files: ['lib/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unnecessary-type-assertion': 'error',
    },
  },
  layering,
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['spec/**'],
    languageOptions: { globals: globals.mocha },
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
);
