import { formatPath, IllegalStateError } from '../../core/errors.js';

/** Further names for beans. An alias may point to another alias. */
export class AliasRegistry {
  readonly #targets = new Map<string, string>();

  /** Follows aliases to the real name. A name with no alias is its own real name. */
  canonicalName(name: string): string {
    if (this.#targets.size === 0) return name;
    for (let next = this.#targets.get(name); next !== undefined; next = this.#targets.get(name)) name = next;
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
    const chain = this.#chainFrom(name);
    if (chain.includes(alias)) {
      const loop = [alias, ...chain.slice(0, chain.indexOf(alias) + 1)];
      throw new IllegalStateError(`These aliases would form a loop: ${formatPath(loop)}.`, {
        beanName: name,
        remedy: 'Point the alias at the name of a bean: registerAlias(name, alias).',
      });
    }
    this.#targets.set(alias, name);
  }

  remove(alias: string): boolean {
    return this.#targets.delete(alias);
  }

  /** Every alias that leads to `name`, directly or through others. */
  aliasesOf(name: string): string[] {
    return [...this.#targets.keys()].filter((alias) => alias !== name && this.#chainFrom(alias).includes(name));
  }

  #chainFrom(name: string): string[] {
    const chain = [name];
    for (let next = this.#targets.get(name); next !== undefined; next = this.#targets.get(next)) chain.push(next);
    return chain;
  }
}
