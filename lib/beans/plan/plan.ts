import type { AnyFunction } from '../../core/types.js';
import { creationError } from '../creation/creation-errors.js';
import { callingTask, running } from '../creation/running.js';
import type { Requester } from '../creation/task.js';
import { generate } from './generate.js';

/** A constant, or the result of an earlier step. */
export type Operand = { readonly constant: unknown } | { readonly step: number };

/**
 * One thing that making a bean does. `new` constructs its first operand with the others, and `call` calls it with them.
 * `set` and `invoke` take an object and a member's name, and assign it or call it with the rest.
 */
export interface Step {
  readonly action: 'new' | 'call' | 'set' | 'invoke';
  readonly operands: readonly Operand[];
  /** Where the general path would be at this moment, outermost bean first. */
  readonly trail: readonly Omit<Requester, 'parent'>[];
}

/** Tells the plan which step is running. */
export interface Progress {
  at: number;
}

/** The making of a bean and of the prototypes under it, as a flat list of steps with nothing left to decide. */
export class Plan implements Progress {
  at = 0;
  #outer: typeof running.plan;
  readonly #execute: () => unknown;

  constructor(
    private readonly steps: readonly Step[],
    result: number,
  ) {
    this.#execute = generate(steps, result, this) ?? (() => interpret(steps, this)[result]);
  }

  run(): unknown {
    running.plan = this;
    try {
      const bean = this.#execute();
      running.plan = undefined;
      return bean;
    } catch (error) {
      running.plan = undefined;
      throw creationError(this.requester(callingTask()), error);
    }
  }

  /** As `run`, for the plan of a scoped bean, which a step of another plan may need. */
  runNested(): unknown {
    const outer = (this.#outer = running.plan);
    try {
      return this.run();
    } finally {
      running.plan = outer;
      this.#outer = undefined;
    }
  }

  /** The chain of requesters that the general path would have now, for errors and for lookups from a constructor. */
  requester(caller: Requester | undefined): Requester {
    let parent = this.#outer?.requester(caller) ?? caller;
    for (const frame of this.steps[this.at]!.trail) parent = { ...frame, parent };
    return parent!;
  }
}

function interpret(steps: readonly Step[], progress: Progress): unknown[] {
  const results: unknown[] = [];
  for (const { action, operands } of steps) {
    progress.at = results.length;
    const values = operands.map((operand) => ('step' in operand ? results[operand.step] : operand.constant));
    const first = values.shift();
    if (action === 'new') results.push(Reflect.construct(first as AnyFunction, values));
    else if (action === 'call') results.push(Reflect.apply(first as AnyFunction, undefined, values));
    else if (action === 'invoke')
      results.push(
        Reflect.apply(Reflect.get(first as object, values.shift() as PropertyKey) as AnyFunction, first, values),
      );
    else results.push(((first as Record<PropertyKey, unknown>)[values[0] as PropertyKey] = values[1]));
  }
  return results;
}
