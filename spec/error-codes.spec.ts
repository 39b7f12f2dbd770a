import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import ts from 'typescript';

const LIB = new URL('../lib/', import.meta.url);

/** `CODE ClassName` for each class that gives `code` a value, whether or not it is exported. */
function codesIn(file: string): string[] {
  const found: string[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isPropertyDeclaration(node) && node.name.getText() === 'code' && node.initializer !== undefined) {
      found.push(`${node.initializer.getText().replaceAll("'", '')} ${node.parent.name?.text}`);
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, readFileSync(new URL(file, LIB), 'utf8'), ts.ScriptTarget.Latest, true));
  return found;
}

describe('docs/errors.md', () => {
  it('lists each error code of lib/ once, with its class, and no other', () => {
    const files = readdirSync(LIB, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
    const raised = files.flatMap(codesIn);
    const page = readFileSync(new URL('../docs/errors.md', import.meta.url), 'utf8');
    const listed = Array.from(page.matchAll(/^\| `([A-Z_]+)` +\| `(\w+)`/gm), ([, code, type]) => `${code} ${type}`);
    expect(raised).to.include('NO_SUCH_BEAN NoSuchBeanDefinitionError');
    expect(listed.sort()).to.eql(raised.sort());
  });
});
