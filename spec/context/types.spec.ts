import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import ts from 'typescript';

describe('the compiler', function () {
  this.timeout(120_000);
  const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
  const fixture = path('fixtures/type-checks.ts');
  const config = ts.readConfigFile(path('../tsconfig.json'), ts.sys.readFile).config;
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, path('..'));

  for (const experimentalDecorators of [false, true]) {
    const dialect = experimentalDecorators ? 'legacy' : 'standard';
    it(`infers lookups and refuses wrong inject lists, listeners and fakes with ${dialect} decorators`, () => {
      const program = ts.createProgram([fixture], { ...options, experimentalDecorators, types: [] });
      const file = program.getSourceFile(fixture)!;
      const problems = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
        ({ start, messageText }) =>
          `line ${file.getLineAndCharacterOfPosition(start!).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
      );
      expect(problems).to.eql([]);
    });
  }
});
