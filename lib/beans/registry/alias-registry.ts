import { formatPath, IllegalStateError } from '../../core/errors.js';

/** Further names for beans. An alias may point to another alias. */
export class AliasRegistry {
  readonly #targets = new Map<string, string>();
  /** The aliases that point straight at each name, with their places in registration order. */
  readonly #pointers = new Map<string, Map<string, number>>();
  /** Where aliases have been followed to, so that a long chain is walked once. */
  readonly #followed = new Map<string, string>();
  #sequence = 0;

  /** Follows aliases to the real name. A name with no alias is its own real name. */
  canonicalName(name: string): string {
    if (!this.#targets.has(name)) return name;
    const chain: string[] = [];
    for (; this.#targets.has(name); name = this.#followed.get(name) ?? this.#targets.get(name)!) chain.push(name);
    for (const alias of chain) this.#followed.set(alias, name);
    return name;
  }

  has(alias: string): boolean {
    return this.#targets.has(alias);
  }

  add(name: string, alias: string, allowOverriding: boolean): void {
    const existing = this.#targets.get(alias);
    if (alias === name || existing === name) return;
    if (existing !== undefined && !allowOverriding) {
      throw new IllegalStateError(`The alias "${alias}" cannot stand for "${name}": it stands for "${existing}".`, {
        beanName: name,
        remedy: 'Choose another alias, or set allowBeanDefinitionOverriding.',
      });
    }
    if (this.#pointers.has(alias)) this.#checkNoLoop(name, alias);
    this.remove(alias);
    this.#targets.set(alias, name);
    this.#pointers.set(name, (this.#pointers.get(name) ?? new Map<string, number>()).set(alias, this.#sequence++));
  }

  remove(alias: string): boolean {
    this.#pointers.get(this.#targets.get(alias)!)?.delete(alias);
    if (this.#targets.has(alias)) this.#followed.clear();
    return this.#targets.delete(alias);
  }

  /** Every alias that leads to `name`, directly or through others, in registration order. */
  aliasesOf(name: string): string[] {
    const found = [...(this.#pointers.get(name) ?? [])];
    for (const [alias] of found) for (const pointer of this.#pointers.get(alias) ?? []) found.push(pointer);
    return found.sort(([, a], [, b]) => a - b).map(([alias]) => alias);
  }

  #checkNoLoop(name: string, alias: string): void {
    const loop = [alias];
    for (let next: string | undefined = name; next !== undefined; next = this.#targets.get(next)) {
      loop.push(next);
      if (next !== alias) continue;
      throw new IllegalStateError(`These aliases would form a loop: ${formatPath(loop)}.`, {
        beanName: name,
        remedy: 'Point the alias at the name of a bean: registerAlias(name, alias).',
      });
    }
  }
}
