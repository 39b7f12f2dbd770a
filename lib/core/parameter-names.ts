import { type AbstractClass, type AnyFunction, superclassOf } from './types.js';

const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|`(?:\\.|[^\\`])*`/g;
const CONSTRUCTOR = /(?<![.\w$#])constructor\s*\(/g;

function codeOf(callable: AbstractClass | AnyFunction): string {
  return Function.prototype.toString.call(callable).replace(COMMENT_OR_STRING, ' ');
}

/** The code from just inside the parenthesis of a class's own constructor, or `undefined` if it has none. */
function constructorCode(code: string): string | undefined {
  for (const match of code.matchAll(CONSTRUCTOR)) {
    const before = code.slice(0, match.index);
    // A class nested in a method has a constructor too, but deeper in braces.
    if (before.split('{').length - before.split('}').length === 1) return code.slice(match.index + match[0].length);
  }
  return undefined;
}

/** Whether a function has `class` syntax, as natives and constructors in the old style do not. */
export function isWrittenAsClass(callable: AbstractClass | AnyFunction): boolean {
  return /^class\b/.test(Function.prototype.toString.call(callable));
}

/** Whether a class passes its arguments on unchanged: it has no constructor, or one that a compiler made up. */
export function inheritsConstructor(type: AbstractClass): boolean {
  if (type.length > 0 || superclassOf(type) === undefined) return false;
  const code = constructorCode(codeOf(type));
  return code === undefined || /^\s*(?:\.\.\.([\w$]+))?\s*\)\s*\{\s*super\(\s*\.\.\.(?:arguments|\1)\s*\)/.test(code);
}

/** The parameter names of a function or of a class's constructor, read from its source. A pattern has no name. */
export function parameterNames(callable: AbstractClass | AnyFunction): (string | undefined)[] {
  const code = codeOf(callable);
  if (!isWrittenAsClass(callable)) {
    const bare = /^(?:async\s+)?([\w$]+)\s*=>/.exec(code);
    return bare === null ? namesIn(code.slice(code.indexOf('(') + 1)) : [bare[1]];
  }
  const type = callable as AbstractClass;
  return inheritsConstructor(type) ? parameterNames(superclassOf(type)!) : namesIn(constructorCode(code) ?? ')');
}

function namesIn(list: string): (string | undefined)[] {
  const names: (string | undefined)[] = [];
  for (let at = 0, start = 0, depth = 0; at < list.length && depth >= 0; at++) {
    const character = list[at]!;
    if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character)) depth--;
    if (depth < 0 || (depth === 0 && character === ',')) {
      const parameter = list.slice(start, at).trim();
      if (parameter !== '') names.push(/^[\p{ID_Continue}$]+/u.exec(parameter)?.[0]);
      start = at + 1;
    }
  }
  return names;
}
