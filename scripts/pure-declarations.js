// A bundler keeps every top-level statement that might have an effect, and all that it refers to. In a chunk of many modules,
// one `const Logged = createAnnotation()` or one class with a computed method name would so keep most of the others.
//
// The rule of lib/ is that a top-level declaration matters only to the code that names it. What has to happen regardless, such
// as a polyfill, is a statement of its own or an assignment, and those are left as they are.
import MagicString from 'magic-string';

const [OPEN, CLOSE] = ['/*#__PURE__*/ (() => (', '))()'];
const RUNS_LATER = /^(?:Arrow)?FunctionExpression$/;
const MAY_RUN_CODE = /^(?:(?:Call|New|Member|Binary|Unary|TaggedTemplate)Expression|SpreadElement|StaticBlock)$/;

/** Whether `test` holds for any part of `node` that is evaluated along with it. */
function evaluates(node, test) {
  if (typeof node !== 'object' || node === null || RUNS_LATER.test(node.type)) return false;
  if (node.type === 'PropertyDefinition' && !node.static) return test(node) || evaluates(node.key, test);
  return test(node) || Object.values(node).some((child) => evaluates(child, test));
}

const mayRunCode = (node) => MAY_RUN_CODE.test(node.type) || node.computed === true || node.expressions?.length > 0;
const isEffect = (node) => /^(?:Assignment|Update|Await)Expression$/.test(node.type);
const needsMark = (node) => evaluates(node, mayRunCode) && !evaluates(node, isEffect);

/** A Rollup plugin that tells the bundlers of users that they may drop any top-level declaration which is not used. */
export const pureDeclarations = {
  name: 'pure-declarations',
  transform(code) {
    const marked = new MagicString(code);
    for (const statement of this.parse(code).body) {
      const node = statement.declaration ?? statement;
      if (node.type === 'ClassDeclaration' && needsMark(node)) {
        marked.appendRight(node.start, `const ${node.id.name} = ${OPEN}`).appendLeft(node.end, `${CLOSE};`);
      }
      for (const { init } of node.declarations ?? []) {
        if (!needsMark(init)) continue;
        // A class with no name takes that of its variable, but not through a call.
        if (init.type === 'ClassExpression' && init.id === null) continue;
        marked.appendRight(init.start, OPEN).appendLeft(init.end, CLOSE);
      }
    }
    return marked.hasChanged() ? { code: marked.toString(), map: marked.generateMap({ hires: true }) } : null;
  },
};
