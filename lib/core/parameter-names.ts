import { tokensOf } from './source-tokens.js';
import { type AbstractClass, type AnyFunction, isClass, superclassOf } from './types.js';

const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|`(?:\\.|[^\\`])*`/g;
const CONSTRUCTOR = /(?<![.\w$#])constructor\s*\(/g;
const WORD = /^[\p{ID_Continue}$]/u;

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
  if (!isClass(callable) || !isWrittenAsClass(callable)) return namesIn(Function.prototype.toString.call(callable));
  if (inheritsConstructor(callable)) return parameterNames(superclassOf(callable)!);
  return namesIn(`(${constructorCode(codeOf(callable)) ?? ')'}`);
}

function namesIn(source: string): (string | undefined)[] {
  const names: (string | undefined)[] = [];
  let depth = 0;
  let inList = false;
  let atStart = true;
  let previous = '';
  for (const token of tokensOf(source)) {
    if (!inList && depth === 0 && token === '=>') return [previous];
    if (inList && depth === 1) {
      if (token === ')') break;
      if (token === '...' && atStart) continue;
      if (atStart) names.push(WORD.test(token) ? token : undefined);
      atStart = token === ',';
    }
    // A bracket before the list belongs to a computed name.
    if (depth === 0 && token === '(') inList = true;
    if ('([{'.includes(token)) depth++;
    if (')]}'.includes(token)) depth--;
    previous = token;
  }
  return names;
}
