import type { PropertySource } from './property-source.js';
import { isVariableName, plainName } from './spelling.js';

/** A key of a source, of which the steps before `at` have been followed. */
export interface Branch {
  readonly source: PropertySource;
  readonly key: string;
  readonly steps: readonly string[];
  readonly at: number;
  /** In a variable, `_` may stand between two steps or between the words of one. */
  readonly isVariable: boolean;
}

const STEP = /\[([^\]]+)\]|[^.[\]]+/g;

export function stepsOf(key: string): string[] {
  return Array.from(key.matchAll(STEP), (match) => match[1] ?? match[0]);
}

/** The keys under a prefix. */
export class KeyTree {
  #byNextStep: Map<string, Branch[]> | undefined;

  constructor(readonly branches: readonly Branch[]) {}

  static of(sources: readonly PropertySource[], prefix: string): KeyTree {
    const start = plainName(prefix).replace(/[.[\]]/g, '');
    const branches: Branch[] = [];
    for (const source of sources) {
      for (const key of source.keys?.() ?? []) {
        if (!plainName(key.replace(/[.[\]]/g, '')).startsWith(start)) continue;
        const isVariable = isVariableName(key);
        const steps = isVariable ? (key.toLowerCase().match(/[^_]+/g) ?? []) : stepsOf(key);
        branches.push({ source, key, steps, at: 0, isVariable });
      }
    }
    return stepsOf(prefix).reduce((tree, step) => tree.under(step), new KeyTree(branches));
  }

  /** The branches that go on beyond this point. */
  get deeper(): Branch[] {
    return this.branches.filter(({ steps, at }) => at < steps.length);
  }

  /** The keys that go on with `name`, in any spelling. */
  under(name: string): KeyTree {
    const wanted = plainName(name).replaceAll('.', '');
    const found: Branch[] = [];
    for (let length = 1; length <= wanted.length; length++) {
      for (const branch of this.#index().get(wanted.slice(0, length)) ?? []) {
        let [at, read] = [branch.at + 1, length];
        while (read < wanted.length && at < branch.steps.length && (branch.isVariable || name.includes('.'))) {
          const step = plainName(branch.steps[at]!);
          if (!wanted.startsWith(step, read)) break;
          [at, read] = [at + 1, read + step.length];
        }
        if (read === wanted.length) found.push({ ...branch, at });
      }
    }
    return new KeyTree(found);
  }

  #index(): Map<string, Branch[]> {
    if (this.#byNextStep !== undefined) return this.#byNextStep;
    this.#byNextStep = new Map();
    for (const branch of this.deeper) {
      const step = plainName(branch.steps[branch.at]!).replaceAll('.', '');
      if (!this.#byNextStep.get(step)?.push(branch)) this.#byNextStep.set(step, [branch]);
    }
    return this.#byNextStep;
  }
}
