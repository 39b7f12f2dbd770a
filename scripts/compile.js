import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

// The declarations name Symbol.asyncDispose and URL, which a project with lib ES2022 and no @types/node does not have.
// Where URL is declared, the empty interface merges into it and changes nothing.
const AMBIENT_TYPES = `/// <reference lib="esnext.disposable" />
declare global { interface URL {} }
`;

/**
 * A Rollup plugin that compiles TypeScript and adds the declarations; checking types is left to `tsc`. The code has no
 * comments, since Node would read them on every import: editors find them in the declarations, and debuggers in the maps.
 */
export function compile(tsconfig) {
  const { config } = ts.readConfigFile(tsconfig, ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, dirname(tsconfig));
  // Only the types are taken out. With an older target, tsc adds statements after some classes that no bundler can drop.
  const asWritten = { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.Preserve };
  const compilerOptions = { ...options, ...asWritten, removeComments: true, sourceMap: true };
  return {
    name: 'compile',

    resolveId: (id, importer) => (importer ? resolve(dirname(importer), id.replace(/\.js$/, '.ts')) : null),

    transform(source, fileName) {
      const { outputText, sourceMapText, diagnostics } = ts.transpileModule(source, {
        fileName,
        compilerOptions,
        reportDiagnostics: true,
      });
      refuse(diagnostics);
      return { code: outputText, map: sourceMapText };
    },

    generateBundle() {
      const program = ts.createProgram(fileNames, {
        ...options,
        noEmit: false,
        noCheck: true,
        emitDeclarationOnly: true,
      });
      const { diagnostics } = program.emit(undefined, (path, text) => {
        const isEntry = this.getModuleInfo(resolve(path.replace(/\.d\.ts$/, '.ts')))?.isEntry;
        const fileName = relative(options.rootDir, path);
        this.emitFile({ type: 'asset', fileName, source: isEntry ? AMBIENT_TYPES + text : text });
      });
      refuse(diagnostics);
    },
  };
}

function refuse(diagnostics) {
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
