import { type AnyFunction, hasMethod, isObject } from '../../core/types.js';
import { type InlineWork, callingTask, running } from '../runtime/running.js';
import { start } from '../runtime/scheduler.js';
import { type Caller, Lookup, type Steps, type Task } from '../runtime/task.js';
import { creationError, isRequester, type Requester } from './creation-errors.js';
import { generate, type Progress, STOPPED } from './generate.js';

/** A constant, or the result of an earlier step. */
export type Operand = { readonly constant: unknown } | { readonly step: number };

/** Where the general path would be at one moment, outermost bean first. */
export type Trail = readonly Omit<Requester, 'parent'>[];

/** The class of an instance, and which of the possible callbacks it has. */
export interface Shape {
  /** What its `constructor` property gives. */
  readonly type: unknown;
  readonly methods: ReadonlyMap<PropertyKey, boolean>;
}

/**
 * One thing that making a bean does. `new` constructs its first operand with the others, and `call` calls it with them.
 * `set` and `invoke` take an object and a member's name, and assign it or call it with the rest.
 */
export interface Step {
  readonly action: 'new' | 'call' | 'set' | 'invoke';
  readonly operands: readonly Operand[];
  readonly trail: Trail;
  guard?: Guard;
}

/** What the rest of a plan assumes of a step's result, and how the general path takes over where that does not hold. */
export interface Guard {
  /** A shape, or a test that any result but `undefined` must pass. */
  readonly expects: Shape | ((result: unknown) => boolean);
  /** Does the work up to and including the step `last`. What it gives is the result of both steps. */
  recover(task: Task, valueOf: (operand: Operand) => unknown): Steps;
  readonly last: number;
  readonly trail: Trail;
}

/** The making of a bean and of the prototypes under it, as a flat list of steps with nothing left to decide. */
export class CreationPlan implements Progress, InlineWork {
  at = 0;
  results: unknown[] = [];
  #outer: InlineWork | undefined;
  readonly #execute: () => unknown;

  /** @param onWait Stands in for the bean where an unusual instance has to be waited for. */
  constructor(
    private readonly steps: readonly Step[],
    private readonly result: number,
    private readonly onWait: (lookup: Task) => unknown,
  ) {
    this.#execute = generate(steps, result, this) ?? (() => interpret(steps, result, [], this));
  }

  run(): unknown {
    let bean: unknown;
    running.inline = this;
    try {
      bean = this.#execute();
    } catch (error) {
      running.inline = undefined;
      throw failure(this.caller(callingTask()), error);
    }
    running.inline = undefined;
    return bean === STOPPED ? this.#resume() : bean;
  }

  /** As `run`, for the plan of a scoped bean, which a step of another plan may need. */
  runNested(): unknown {
    const outer = (this.#outer = running.inline);
    try {
      return this.run();
    } finally {
      running.inline = outer;
      this.#outer = undefined;
    }
  }

  caller(parent: Caller | undefined): Caller {
    return along(this.steps[this.at]!.trail, this.#outer?.caller(parent) ?? parent)!;
  }

  /** Goes on as a task from a guard that has failed. */
  #resume(): unknown {
    const { steps, result, results } = this;
    const base = this.#outer?.caller(callingTask()) ?? callingTask();
    this.results = [];
    const lookup = new Lookup(function* (task) {
      // Set as each step begins, for errors and for lookups from the beans' own code.
      const progress = {
        results,
        set at(step: number) {
          task.parent = along(steps[step]!.trail, base);
        },
      };
      try {
        for (;;) {
          const at = results.length - 1;
          const guard = steps[at]!.guard!;
          task.parent = along(guard.trail, base);
          results[guard.last] = results[at] = yield* guard.recover(task, (operand) => valueOf(operand, results));
          const bean = interpret(steps, result, results, progress);
          if (bean !== STOPPED) return bean;
        }
      } catch (error) {
        throw failure(task.parent, error);
      }
    });
    return start(lookup, true).settled ? lookup.result() : this.onWait(lookup);
  }
}

function valueOf(operand: Operand, results: readonly unknown[]): unknown {
  return 'step' in operand ? results[operand.step] : operand.constant;
}

function along(trail: Trail, parent: Caller | undefined): Caller | undefined {
  return trail.reduce<Caller | undefined>((below, frame) => ({ ...frame, parent: below }), parent);
}

function failure(caller: Caller | undefined, error: unknown): unknown {
  return caller !== undefined && isRequester(caller) ? creationError(caller, error) : error;
}

/** Does what the generated code does, from the first step that has no result yet. */
function interpret(steps: readonly Step[], result: number, results: unknown[], progress: Progress): unknown {
  for (const { action, operands, guard } of steps.slice(results.length)) {
    progress.at = results.length;
    const [first, ...rest] = operands.map((operand) => valueOf(operand, results));
    const holder = first as Record<PropertyKey, unknown>;
    if (action === 'new') results.push(Reflect.construct(first as AnyFunction, rest));
    else if (action === 'call') results.push(Reflect.apply(first as AnyFunction, undefined, rest));
    else if (action === 'set') results.push((holder[rest[0] as PropertyKey] = rest[1]));
    else results.push(Reflect.apply(holder[rest.shift() as PropertyKey] as AnyFunction, holder, rest));
    if (guard === undefined || isExpected(results.at(-1), guard)) continue;
    progress.results = results;
    return STOPPED;
  }
  return results[result];
}

function isExpected(result: unknown, { expects }: Guard): boolean {
  if (typeof expects === 'function') return result === undefined || expects(result);
  if (!isObject(result) || result.constructor !== expects.type) return false;
  return [...expects.methods].every(([name, isThere]) => hasMethod(result, name) === isThere);
}
