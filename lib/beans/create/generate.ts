// The only code generation in beanloom. The source is made of fixed text, numbers and plain method names: classes and
// values all reach it as arguments. It gives each step a call site of its own, which V8 can then inline.
import type { Guard, Operand, Step } from './plan.js';

/** What a plan gives in place of its bean when a guard has failed. */
export const STOPPED = Symbol('stopped');

/** Tells the plan which step is running and, once it has stopped, what the steps so far gave. */
export interface Progress {
  at: number;
  results: unknown[];
}

let isForbidden = false;
let count = 0;

/** A function that runs the steps, or `undefined` where code generation is forbidden, as by a content security policy. */
export function generate(steps: readonly Step[], result: number, progress: Progress): (() => unknown) | undefined {
  if (isForbidden) return undefined;
  const constants = new Map<unknown, string>();
  const constant = (value: unknown): string =>
    constants.get(value) ?? constants.set(value, `c${constants.size}`).get(value)!;
  const nameOf = (operand: Operand): string => ('step' in operand ? `v${operand.step}` : constant(operand.constant));
  const keyOf = (name: PropertyKey): string =>
    typeof name === 'string' && /^\w+$/.test(name) ? `'${name}'` : constant(name);
  const test = (value: string, { expects }: Guard): string => {
    if (typeof expects === 'function') return `${value} === undefined || ${constant(expects)}(${value})`;
    // Once V8 has seen these reads, it knows the object's hidden class and needs none of the tests.
    const methods = [...expects.methods].map(
      ([name, isThere]) => `typeof ${value}[${keyOf(name)}] ${isThere ? '=' : '!'}== 'function'`,
    );
    return [
      `${value} !== undefined && ${value} !== null`,
      ...methods,
      `${value}.constructor === ${constant(expects.type)}`,
    ].join(' && ');
  };
  const lines = steps.map(({ action, operands, guard }, at) => {
    const [first, ...rest] = operands.map(nameOf);
    const code = {
      new: `new ${first}(${rest.join()})`,
      call: `${first}(${rest.join()})`,
      set: `${first}[${rest[0]}] = ${rest[1]}`,
      invoke: `${first}[${rest[0]}](${rest.slice(1).join()})`,
    }[action];
    return `progress.at = ${at}; v${at} = ${code}; ${guard ? `if (!(${test(`v${at}`, guard)})) break steps;` : ''}`;
  });
  const values = steps.map((_, at) => `v${at}`).join();
  const stop = `progress.results = [${values}].slice(0, progress.at + 1); return ${constant(STOPPED)};`;
  const declarations = [...constants.values()].map((name, at) => `const ${name} = constants[${at}];`);
  // Equal sources would share one compiled function, and so mix up what V8 learns of different plans.
  const body = `let ${values}; steps: { ${lines.join(' ')} return v${result}; } ${stop}`;
  const source = `'use strict'; ${declarations.join(' ')} return function plan${count++}() { ${body} };`;
  try {
    return (new Function('constants', 'progress', source) as (...args: unknown[]) => () => unknown)(
      [...constants.keys()],
      progress,
    );
  } catch {
    isForbidden = true;
    return undefined;
  }
}
