import { tokensOf } from './source-tokens.js';
import { type AbstractClass, type AnyFunction, isClass, superclassOf } from './types.js';

const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|`(?:\\.|[^\\`])*`/g;
const CONSTRUCTOR = /(?<![.\w$#])constructor\s*\(/g;
const WORD = /^[\p{ID_Continue}$]/u;

/** The source, with its comments and strings blanked out but everything else where it was. */
function codeOf(callable: AbstractClass | AnyFunction): string {
  return Function.prototype.toString.call(callable).replace(COMMENT_OR_STRING, (text) => ' '.repeat(text.length));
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
  return parametersOf(callable).map(({ name }) => name);
}

/** For each parameter, the source of its default value, if it has one. */
export function parameterDefaults(callable: AbstractClass | AnyFunction): (string | undefined)[] {
  return parametersOf(callable).map(({ defaultValue }) => defaultValue);
}

interface Parameter {
  readonly name: string | undefined;
  defaultValue?: string;
}

function parametersOf(callable: AbstractClass | AnyFunction): Parameter[] {
  const source = Function.prototype.toString.call(callable);
  if (!isClass(callable) || !isWrittenAsClass(callable)) return parametersIn(source);
  if (inheritsConstructor(callable)) return parametersOf(superclassOf(callable)!);
  const code = constructorCode(codeOf(callable));
  return code === undefined ? [] : parametersIn(`(${source.slice(-code.length)}`);
}

/** Reads the first parameter list in the source. */
function parametersIn(source: string): Parameter[] {
  const parameters: Parameter[] = [];
  let current: Parameter | undefined;
  let defaultStart: number | undefined;
  let depth = 0;
  let inList = false;
  let previous = '';
  for (const [token, end] of tokensOf(source)) {
    if (!inList && depth === 0 && token === '=>') return [{ name: previous }];
    if (inList && depth === 1) {
      if (token === ')') break;
      if (token === ',') current = defaultStart = undefined;
      else if (token === '=') defaultStart ??= end;
      else if (current === undefined && token !== '...') {
        parameters.push((current = { name: WORD.test(token) ? token : undefined }));
      }
    }
    if (defaultStart !== undefined) current!.defaultValue = source.slice(defaultStart, end).trim();
    // A bracket before the list belongs to a computed name.
    if (depth === 0 && token === '(') inList = true;
    if ('([{'.includes(token)) depth++;
    if (')]}'.includes(token)) depth--;
    previous = token;
  }
  return parameters;
}
