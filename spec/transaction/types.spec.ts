import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import ts from 'typescript';

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

describe('The types of beanloom/transaction', function () {
  this.timeout(300_000);
  const usage = pathOf('fixtures/usage.ts');
  const clients = pathOf('fixtures/clients.ts');

  function diagnostics(files: string[], overrides: ts.CompilerOptions): string[] {
    const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => expect.fail('Cannot read tsconfig.json.') };
    const { options } = ts.getParsedCommandLineOfConfigFile(pathOf('../tsconfig.json'), overrides, host)!;
    const program = ts.createProgram(files, options);
    return files
      .flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)))
      .map(({ file, start, messageText }) => {
        const { line } = file!.getLineAndCharacterOfPosition(start!);
        return `${file!.fileName}:${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
      });
  }

  it("accept @Transactional only where a promise is returned, and keep each library's client type", () => {
    expect(diagnostics([usage, clients], {})).to.deep.equal([]);
  });

  it('accept and refuse the same with legacy decorators', () => {
    expect(diagnostics([usage], { experimentalDecorators: true, emitDecoratorMetadata: true })).to.deep.equal([]);
  });
});
