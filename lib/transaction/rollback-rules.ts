import { type ClassKey, classOf, isClass, superclassOf } from '../core/types.js';

/**
 * An error class, or the name of one. Subclasses match too. A name is compared in full with the error's `name` and with
 * the names of its classes.
 */
export type ErrorMatcher = ClassKey | string;

/** Decides which errors undo the work. The rule for the nearest class wins, and with no rule any throw rolls back. */
export class RollbackRules {
  readonly #rollsBack = new Map<unknown, boolean>();

  constructor(owner: string, rollbackFor: unknown = [], noRollbackFor: unknown = []) {
    for (const matcher of matchers(owner, 'rollbackFor', rollbackFor)) this.#rollsBack.set(matcher, true);
    for (const matcher of matchers(owner, 'noRollbackFor', noRollbackFor)) {
      if (this.#rollsBack.get(matcher) === true) {
        const name = typeof matcher === 'string' ? matcher : matcher.name;
        throw new TypeError(`${owner} lists ${name} in both "rollbackFor" and "noRollbackFor". Keep one.`);
      }
      this.#rollsBack.set(matcher, false);
    }
  }

  rollsBackOn(error: unknown): boolean {
    const rules = this.#rollsBack;
    if (rules.size === 0) return true;
    // An error's own name outlives a minifier, unlike that of its class. "Error" is what every subclass inherits.
    let ownName = error instanceof Error && error.name !== 'Error' ? error.name : undefined;
    for (let type = classOf(error); type !== undefined; type = superclassOf(type)) {
      const verdict = rules.get(type) ?? rules.get(type.name) ?? rules.get(ownName);
      if (verdict !== undefined) return verdict;
      ownName = undefined;
    }
    return true;
  }
}

function matchers(owner: string, option: string, list: unknown): readonly ErrorMatcher[] {
  if (Array.isArray(list) && list.every((each) => isClass(each) || (typeof each === 'string' && each !== ''))) {
    return list as ErrorMatcher[];
  }
  throw new TypeError(`${owner} needs a list of error classes or names for "${option}": write [NotFoundError].`);
}
