// The only code generation in beanloom. The source is made of fixed text and numbers: classes, names and values all
// reach it as arguments. It gives each step a call site of its own, which the engine can then inline.
import type { Operand, Progress, Step } from './plan.js';

let isForbidden = false;
let count = 0;

/** A function that runs the steps, or `undefined` where code generation is forbidden, as by a content security policy. */
export function generate(steps: readonly Step[], result: number, progress: Progress): (() => unknown) | undefined {
  if (isForbidden) return undefined;
  const constants: unknown[] = [];
  const nameOf = (operand: Operand): string =>
    'step' in operand ? `v${operand.step}` : `c${constants.push(operand.constant) - 1}`;
  const lines = steps.map(({ action, operands }, at) => {
    const [first, ...rest] = operands.map(nameOf);
    const code = {
      new: `new ${first}(${rest.join()})`,
      call: `${first}(${rest.join()})`,
      set: `${first}[${rest[0]}] = ${rest[1]}`,
      invoke: `${first}[${rest[0]}](${rest.slice(1).join()})`,
    }[action];
    return `progress.at = ${at}; const v${at} = ${code};`;
  });
  const declarations = constants.map((_, at) => `const c${at} = constants[${at}];`);
  // Equal sources would share one compiled function, and so mix up what the engine learns of different plans.
  const source = `'use strict'; ${declarations.join(' ')} return function plan${count++}() { ${lines.join(' ')} return v${result}; };`;
  try {
    return (new Function('constants', 'progress', source) as (...args: unknown[]) => () => unknown)(
      constants,
      progress,
    );
  } catch {
    isForbidden = true;
    return undefined;
  }
}
