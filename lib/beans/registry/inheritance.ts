import { formatPath } from '../../core/errors.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { checkComplete, invalidDefinition } from '../definition/check-definition.js';
import { mergeDefinitions } from '../definition/merge-definitions.js';
import type { BeanRecord } from './bean-record.js';
import { noSuchBean } from './lookup-errors.js';

/** Applies parent definitions, and remembers the results, so that a line of any length is merged once. */
export class Inheritance {
  /** The definitions of one factory that have been merged with a parent, each with the result while it is current. */
  readonly #heirs = new Map<BeanRecord, BeanDefinition | undefined>();
  /** The definitions that lead to a missing parent, each with the last that it does have, at one version. */
  readonly #broken = new WeakMap<BeanRecord, { readonly last: BeanRecord; readonly version: number }>();

  get isUsed(): boolean {
    return this.#heirs.size > 0;
  }

  /** The definition over those of its parents, or else what makes the error: its remedy may search every bean. */
  merge(record: BeanRecord): BeanDefinition | (() => unknown) {
    if (record.definition.parent === undefined) return record.definition;
    const { version } = record.registry;
    const line = new Set([record]);
    let merged: BeanDefinition | undefined;
    for (const child of line) {
      const known = child === record ? undefined : this.#broken.get(child);
      const last = known?.version === version ? known.last : undefined;
      const parent = last === undefined ? parentOf(child) : undefined;
      if (parent === undefined) {
        for (const each of line) this.#broken.set(each, { last: last ?? child, version });
        return () => missingParent(last ?? child);
      }
      if (line.has(parent)) return () => loopOfParents(record, [...line, parent]);
      merged =
        parent.definition.parent === undefined ? parent.definition : parent.registry.inheritance.#heirs.get(parent);
      if (merged === undefined) line.add(parent);
    }
    try {
      for (const heir of [...line].reverse()) {
        merged = mergeDefinitions(record.name, merged!, heir.definition);
        if (heir.kind !== 'anonymous') heir.registry.inheritance.#heirs.set(heir, merged);
      }
      checkComplete(record.name, merged!);
      return merged!;
    } catch (error) {
      return () => error;
    }
  }

  /** Has every definition merged anew, unless a creation has fixed it. */
  reset(): void {
    for (const record of this.#heirs.keys()) {
      this.#heirs.set(record, undefined);
      if (record.state === 'open') record.merged = undefined;
    }
  }

  /** Opens the definitions that inherit from a replaced one again, and returns their names after its own. */
  reopenHeirsOf(name: string): string[] {
    const children = new Map<string, BeanRecord[]>();
    for (const heir of this.#heirs.keys()) {
      const parent = heir.registry.singletons.canonicalName(heir.definition.parent ?? '');
      if (heir.registry.get(heir.name) !== heir) this.#heirs.delete(heir);
      else if (children.get(parent)?.push(heir) === undefined) children.set(parent, [heir]);
    }
    const names = new Set([name]);
    for (const parent of names) {
      for (const child of children.get(parent) ?? []) {
        [child.merged, child.madeClass, child.state] = [undefined, undefined, 'open'];
        names.add(child.name);
      }
    }
    return [...names];
  }
}

function parentOf(child: BeanRecord): BeanRecord | undefined {
  let name = child.definition.parent!;
  for (const registry of child.registry.lineage) {
    name = registry.singletons.canonicalName(name);
    const parent = registry.defined(name);
    // A definition that names itself as its parent extends its namesake in a parent factory.
    if (parent !== undefined && parent !== child) return parent;
  }
  return undefined;
}

function missingParent({ registry, name, definition }: BeanRecord): Error {
  const parent = registry.singletons.canonicalName(definition.parent!);
  const cause = noSuchBean(registry, parent);
  const remedy = parent === name ? 'A bean can have its own name as parent only in a child factory.' : cause.remedy!;
  return invalidDefinition(name, definition, `has the parent "${parent}", which is not defined`, remedy, cause);
}

function loopOfParents({ name, definition }: BeanRecord, loop: readonly BeanRecord[]): Error {
  const problem = `has a loop of parents: ${formatPath(loop.map((each) => each.name))}`;
  return invalidDefinition(name, definition, problem, 'Remove one "parent".');
}
