import * as beanloom from 'beanloom';
import ts from 'typescript';

/** The compiler settings that change what decorators can see. */
export const DIALECTS = {
  standard: {},
  legacy: { experimentalDecorators: true },
  legacyWithTypes: { experimentalDecorators: true, emitDecoratorMetadata: true },
} satisfies Record<string, ts.CompilerOptions>;

/** Compiles and runs a module with TypeScript, and gives its exports. All of beanloom is in scope without an import. */
export function compile(source: string, options: ts.CompilerOptions): Record<string, any> {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, ...options };
  const { outputText } = ts.transpileModule(source, { compilerOptions });
  const exports = {};
  new Function('exports', ...Object.keys(beanloom), outputText)(exports, ...Object.values(beanloom));
  return exports;
}
