// Reads source text for what JavaScript does not tell about a list of parameters. Any other use of it may only warn.
import { type AbstractClass, type AnyFunction, isClass, sourceOf, superclassOf, wrappedClass } from './types.js';

type Callable = AbstractClass | AnyFunction;

export interface Parameter {
  /** A destructuring pattern has none. */
  readonly name: string | undefined;
  /** `Number` or `Boolean`, if the default value is written as one. */
  readonly defaultType: NumberConstructor | BooleanConstructor | undefined;
  /** Whether the default value is written as a string in quotes. */
  readonly hasTextDefault: boolean;
}

/**
 * What a constructor does with its arguments. It `forwards` them unchanged to another constructor, `keeps` them to
 * itself, or passes them on in an `unknown` way, after `supplied` arguments of its own.
 */
export type Forwarding = { readonly kind: 'forwards' | 'keeps' } | { readonly kind: 'unknown'; supplied: number };

const FORWARDS: Forwarding = { kind: 'forwards' };
const KEEPS: Forwarding = { kind: 'keeps' };
const UNKNOWN: Forwarding = { kind: 'unknown', supplied: 0 };

/** The parameters of a function, or of the constructor that a class's arguments end up in. Empty if unknown. */
export function parametersOf(callable: Callable): readonly Parameter[] {
  const { parameters, forwarding } = read(callable);
  const base = forwarding === FORWARDS && isClass(callable) && superclassOf(callable);
  return base ? parametersOf(base) : parameters;
}

export function parameterNames(callable: Callable): (string | undefined)[] {
  return parametersOf(callable).map(({ name }) => name);
}

export function forwardingOf(type: AbstractClass): Forwarding {
  return read(type).forwarding;
}

/** Whether a constructor has `class` syntax, as natives and those in the old style do not. */
export function isWrittenAsClass(type: Callable): boolean {
  return isClass(type) && sourceOf(type).startsWith('class');
}

interface Reading {
  readonly parameters: readonly Parameter[];
  readonly forwarding: Forwarding;
}

const readings = new WeakMap<Callable, Reading>();

function read(callable: Callable): Reading {
  if (!readings.has(callable)) readings.set(callable, readSource(callable));
  return readings.get(callable)!;
}

function readSource(callable: Callable): Reading {
  const source = sourceOf(callable);
  const isClassSyntax = isWrittenAsClass(callable);
  const bare = (forwarding: Forwarding): Reading => ({ parameters: [], forwarding });
  if (isClassSyntax && !source.includes('constructor')) return bare(FORWARDS);
  // A Proxy around a class shows no source.
  if (source.endsWith('{ [native code] }')) return bare(isClass(callable) && wrappedClass(callable) ? FORWARDS : KEEPS);
  const whole = tokenize(source);
  if (whole === undefined) return bare(UNKNOWN);

  const tokens = isClassSyntax ? inside(whole.at(-1), '{')! : whole;
  const at = tokens.findIndex((token, index) =>
    isClassSyntax ? isConstructorAt(tokens, index - 1) : token === '=>' || inside(token, '('),
  );
  if (at < 0) return bare(FORWARDS);
  const list = splitAtCommas(inside(tokens[at], '(') ?? [tokens[at - 1]!]);
  const parameters = list.map(readParameter);
  const rest = list.at(-1)?.[0] === '...' ? parameters.at(-1)!.name : undefined;
  const body = flatten(inside(tokens[at + 1], '{') ?? []);
  const isArguments = (token: Token | undefined): boolean => token === 'arguments' || token === (rest ?? 'arguments');

  let forwarding = KEEPS;
  if (isClass(callable) && body.some(isArguments)) {
    forwarding = isClassSyntax ? forwardingToSuper(body, isArguments) : oldStyleForwarding(callable, body, isArguments);
  }
  const hasNamed = list.length > (rest === undefined ? 0 : 1);
  return { parameters, forwarding: hasNamed && forwarding === FORWARDS ? UNKNOWN : forwarding };
}

/** Whether a constructor's name is here, and not that of a static method or of a function in a field. */
function isConstructorAt(tokens: readonly Token[], at: number): boolean {
  if (!isOneOf(tokens[at], 'constructor', '"constructor"', "'constructor'")) return false;
  let before = at - 1;
  while (isOneOf(tokens[before], 'async', 'get', 'set', '*')) before--;
  return (
    !isOneOf(tokens[before], 'static', 'function') && !!inside(tokens[at + 1], '(') && !!inside(tokens[at + 2], '{')
  );
}

function readParameter(tokens: readonly Token[]): Parameter {
  const name = tokens[tokens[0] === '...' ? 1 : 0];
  return {
    name: typeof name === 'string' ? name : undefined,
    defaultType: tokens[1] === '=' ? typeOfLiteral(tokens.slice(2)) : undefined,
    hasTextDefault: tokens[1] === '=' && isTextLiteral(tokens.slice(2)),
  };
}

function isTextLiteral([token, ...rest]: readonly Token[]): boolean {
  if (token === undefined || rest.length > 0) return false;
  return typeof token === 'string'
    ? /^["']/.test(token)
    : isTextLiteral(splitAtCommas(inside(token, '(') ?? []).at(-1) ?? []);
}

/** Coverage tools write `(counter++, 80)`. Minifiers write `!0` for `true`, and work out `60 * 1000`. */
function typeOfLiteral(tokens: readonly Token[]): Parameter['defaultType'] {
  const types = tokens
    .filter((token) => !isOneOf(token, '+', '-', '*', '/', '%'))
    .map((token) => {
      if (typeof token !== 'string') return typeOfLiteral(splitAtCommas(inside(token, '(') ?? []).at(-1) ?? []);
      if (isOneOf(token, 'true', 'false', '!')) return Boolean;
      return Number.isNaN(Number(token.replaceAll('_', ''))) || token.startsWith('_') ? undefined : Number;
    });
  if (types.length === (tokens[0] === '!' ? 2 : 1) && types[0] === Boolean) return types.at(-1) && Boolean;
  return types.length > 0 && types.every((type) => type === Number) ? Number : undefined;
}

type IsArguments = (token: Token | undefined) => boolean;

function forwardingToSuper(body: readonly Token[], isArguments: IsArguments): Forwarding {
  const isChanged = (token: Token, at: number): boolean =>
    isArguments(token) && isOneOf(body[at + 1], '=', '.shift', '.unshift', '.splice', '.pop', '.push', '.reverse');
  const verdicts = body.flatMap((token, at): Forwarding[] => {
    const call = body[at - 1] === 'super' ? inside(token, '(') : undefined;
    if (call === undefined) return [];
    const [before, args] = [body.slice(0, at), splitAtCommas(call)];
    const spread = args.findIndex(([first]) => first === '...');
    const isWhole = args.length === 1 && spread === 0 && args[0]!.length === 2 && isArguments(call[1]);
    if (isWhole && !before.some(isChanged)) return [FORWARDS];
    const written = flatten((spread < 0 ? args : args.slice(0, spread)).flat());
    if (before.some(isArguments) || written.some(isArguments)) return [UNKNOWN];
    return [spread < 0 ? KEEPS : { kind: 'unknown', supplied: spread }];
  });
  return new Set(verdicts).size === 1 ? verdicts[0]! : UNKNOWN;
}

/** For a down-levelled class or a wrapper function, which have many ways to call the constructor behind them. */
function oldStyleForwarding(type: AbstractClass, body: readonly Token[], isArguments: IsArguments): Forwarding {
  // `arguments[0]` is how a compiler writes a parameter that has a default.
  const readsOne = (token: Token, at: number): boolean =>
    token === 'arguments' && typeOfLiteral(inside(body[at + 1], '[') ?? []) === Number;
  if (body.some(readsOne)) return KEEPS;
  if (superclassOf(type) !== undefined) return FORWARDS;
  const constructs = (token: Token, at: number): boolean => {
    const args = inside(token, '(') ?? [];
    if (body[at - 1] === '.construct') return isArguments(splitAtCommas(args)[1]?.[0]);
    return body[at - 2] === 'new' && body[at - 1] !== type.name && args[0] === '...' && isArguments(args[1]);
  };
  return body.some(constructs) ? FORWARDS : KEEPS;
}

/** A word, a literal or a sign; or a pair of brackets with the tokens between them. */
export type Token = string | { readonly open: string; readonly tokens: Token[] };

export function inside(token: Token | undefined, open: '(' | '[' | '{'): Token[] | undefined {
  return typeof token === 'object' && token.open === open ? token.tokens : undefined;
}

export function isOneOf(token: Token | undefined, ...texts: string[]): boolean {
  return texts.includes(token as string);
}

function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (token === ',') parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

/** Each token, and after a pair of brackets what is in it. Nested functions and constructors have their own arguments. */
function flatten(tokens: readonly Token[]): Token[] {
  return tokens.flatMap((token, at) => {
    const isNested = isConstructorAt(tokens, at - 2) || tokens[at - 2] === 'function' || tokens[at - 3] === 'function';
    return typeof token === 'string' || (isNested && token.open === '{') ? [token] : [token, ...flatten(token.tokens)];
  });
}

// After any space and comments: an operand (a string, a number, or a word with its dot), or else a sign.
const TOKEN =
  /(?:\s|\/\/.*|\/\*[^]*?\*\/)*(?:("(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|\.?\d(?:[eE][+-]\d|[\w.])*|(?:\.\s*)?#?[\p{ID_Continue}$\\]+)|(=>|\.\.\.|\+\+|--|[^]))/uy;
const REGEX_REST = /(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\/\w*/y;
const TEMPLATE_TEXT = /(?:\\[^]|\$(?!\{)|[^`\\$])*(`|\$\{)/y;
const BEFORE_OPERAND = /^(?:await|case|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void|yield)$/;
const CLOSING: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}', '${': '}' };

/** Leaves out comments, and the text of templates and regular expressions. Gives `undefined` if it lost its way. */
export function tokenize(source: string): Token[] | undefined {
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(source);
    if (match !== null) position = pattern.lastIndex;
    return match;
  };
  const groups = [{ open: '', tokens: [] as Token[] }];
  // It tells a division from a regular expression.
  let afterOperand = false;
  for (let match = take(TOKEN); match !== null; match = take(TOKEN)) {
    const [, operand, sign] = match;
    const { open, tokens } = groups.at(-1)!;
    let text = operand ?? sign!;
    if (isOneOf(sign, ')', ']', '}')) {
      if (sign !== CLOSING[open]) return undefined;
      groups.pop();
      const outer = groups.at(-1)!.tokens;
      const keyword = outer.at(outer.at(-2) === 'await' ? -3 : -2);
      afterOperand = sign === ']' || (sign === ')' && !isOneOf(keyword, 'if', 'for', 'while'));
      if (open !== '${') continue;
    }
    if (sign === '`' || sign === '}') text = take(TEMPLATE_TEXT)?.[1] ?? '`';
    else if (sign === '/' && !afterOperand) text = take(REGEX_REST) === null ? sign : '/./';

    const group = operand === undefined && text in CLOSING ? { open: text, tokens: [] } : undefined;
    groups.at(-1)!.tokens.push(group ?? text);
    if (group !== undefined) groups.push(group);
    if (operand === undefined) afterOperand = isOneOf(text, '`', '/./', '++', '--');
    else afterOperand = operand === 'of' ? !afterOperand && !inside(tokens.at(-2), '{') : !BEFORE_OPERAND.test(operand);
  }
  return groups.length === 1 ? groups[0]!.tokens : undefined;
}
