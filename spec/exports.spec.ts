import { join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { expectGolden } from './support/golden.js';
import { ENTRIES, root } from './support/package.js';

const pathOf = (relative: string): string => join(root, relative);

interface Export {
  readonly name: string;
  readonly isValue: boolean;
  readonly isDocumented: boolean;
}

function exportsOf(program: ts.Program, file: string): Export[] {
  const checker = program.getTypeChecker();
  const entry = checker.getSymbolAtLocation(program.getSourceFile(file)!)!;
  const exports = checker.getExportsOfModule(entry).map((symbol) => {
    const original = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const isTypeOnly = symbol.declarations!.some(ts.isTypeOnlyImportOrExportDeclaration);
    return {
      name: symbol.name,
      isValue: !isTypeOnly && (original.flags & ts.SymbolFlags.Value) !== 0,
      // Without a checker, a class is not credited with the comment of its superclass.
      isDocumented: original.getDocumentationComment(undefined).length > 0,
    };
  });
  return exports.sort((a, b) => (a.name < b.name ? -1 : 1));
}

describe('the exports', () => {
  let program: ts.Program;

  before(function () {
    this.timeout(120_000);
    program = ts.createProgram(Object.values(ENTRIES).map(pathOf), { module: ts.ModuleKind.NodeNext, noLib: true });
  });

  for (const [entry, file] of Object.entries(ENTRIES)) {
    describe(`of ${entry}`, () => {
      it('are those in the snapshot', () => {
        const lines = exportsOf(program, pathOf(file)).map(({ name, isValue }) => (isValue ? name : `type ${name}`));
        expectGolden(lines.join('\n'), new URL(`golden/${entry.replace('/', '-')}-exports.txt`, import.meta.url));
      });

      it('are all there at run time, but for the types', async () => {
        const values = exportsOf(program, pathOf(file)).filter(({ isValue }) => isValue);
        expect(Object.keys(await import(entry))).to.have.members(values.map(({ name }) => name));
      });

      it('each have a doc comment', () => {
        const bare = exportsOf(program, pathOf(file)).filter(({ isDocumented }) => !isDocumented);
        expect(bare.map(({ name }) => name)).to.eql([]);
      });
    });
  }
});
