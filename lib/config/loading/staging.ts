import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { defaultBeanName, readComponent } from '../../context/configuration/declarations.js';
import type { AbstractClass } from '../../core/types.js';
import { drain } from '../drain.js';
import { locating } from '../files/locating.js';
import type { Place } from '../files/source-text.js';
import { loadAll } from '../scan/find-classes.js';
import type { NamespaceContext } from '../xml/namespace-handler.js';

type Step = { readonly at: Place } & (
  | { readonly kind: 'definition'; readonly name: string; readonly definition: BeanDefinition }
  | { readonly kind: 'alias'; readonly name: string; readonly alias: string }
  | { readonly kind: 'classes'; readonly classes: readonly AbstractClass[] }
);

/** Holds what a file and its imports add, and then registers all of it or none. */
export class Staging {
  readonly #steps: Step[] = [];
  readonly #definitions = new Map<string, BeanDefinition>();
  readonly #aliases = new Map<string, string>();
  readonly #counts = new Map<string, number>();
  readonly #undo: (() => void)[] = [];

  constructor(private readonly context: BeanSourceContext) {}

  addDefinition(name: string, definition: BeanDefinition, at: Place): void {
    this.#steps.push({ kind: 'definition', name, definition, at });
    this.#definitions.set(name, definition);
  }

  addAlias(name: string, alias: string, at: Place): void {
    this.#steps.push({ kind: 'alias', name, alias, at });
    this.#aliases.set(alias, name);
  }

  addClasses(classes: readonly AbstractClass[], at: Place): void {
    this.#steps.push({ kind: 'classes', classes, at });
  }

  /** The first free name of `base#0`, `base#1` and so on. */
  generateName(base: string): string {
    let count = this.#counts.get(base) ?? 0;
    while (this.isTaken(`${base}#${count}`)) count++;
    this.#counts.set(base, count + 1);
    return `${base}#${count}`;
  }

  isTaken(name: string): boolean {
    const { beanFactory } = this.context;
    const staged = this.#definitions.has(name) || this.#aliases.has(name);
    return staged || beanFactory.containsBeanDefinition(name) || beanFactory.isAlias(name);
  }

  /** The definition that a name or an alias will lead to. */
  find(name: string): BeanDefinition | undefined {
    // The factory reports a loop of aliases.
    for (let hops = this.#aliases.size; hops > 0 && this.#aliases.has(name); hops--) name = this.#aliases.get(name)!;
    const canonical = this.context.beanFactory.canonicalName(name);
    return this.#definitions.get(canonical) ?? this.#registered(canonical);
  }

  /** For the handler of the element at `at`. */
  contextAt(at: Place): NamespaceContext {
    return {
      environment: this.context.environment,
      registerBeanDefinition: (name, definition) => this.addDefinition(name, { source: `${at}`, ...definition }, at),
      registerAlias: (name, alias) => this.addAlias(name, alias, at),
    };
  }

  /** Only the factory can tell whether a name is a clash, so a failure here is undone rather than foreseen. */
  async commit(): Promise<void> {
    try {
      const last = this.#steps.at(-1)?.at;
      for (const step of drain(this.#steps)) {
        step.at.checkHeap();
        if (step.kind === 'classes') await this.#load(step.classes);
        else if (step.kind === 'alias') locating(step.at, () => this.#alias(step.name, step.alias));
        else locating(step.at, () => this.#define(step.name, step.definition));
      }
      last?.checkHeap(bytesToStart(this.#definitions.values()));
    } catch (error) {
      for (const undo of this.#undo.reverse()) undo();
      throw error;
    }
  }

  #registered(name: string): BeanDefinition | undefined {
    const { beanFactory } = this.context;
    return beanFactory.containsBeanDefinition(name) ? beanFactory.getBeanDefinition(name) : undefined;
  }

  #define(name: string, definition: BeanDefinition): void {
    const { beanFactory } = this.context;
    const replaced = this.#registered(name);
    const restoreAlias = this.#aliasRestorer(name);
    beanFactory.registerBeanDefinition(name, definition);
    // A component whose name was only derived from its class is not replaced, but numbered.
    const moved = replaced !== undefined && this.#registered(`${name}#1`) === replaced;
    this.#undo.push(() => {
      if (replaced !== undefined && !moved) return beanFactory.registerBeanDefinition(name, replaced);
      beanFactory.removeBeanDefinition(name);
      restoreAlias();
    });
  }

  #alias(name: string, alias: string): void {
    const restoreAlias = this.#aliasRestorer(alias);
    this.context.beanFactory.registerAlias(name, alias);
    this.#undo.push(restoreAlias);
  }

  #aliasRestorer(alias: string): () => void {
    const { beanFactory } = this.context;
    const target = beanFactory.isAlias(alias) ? beanFactory.canonicalName(alias) : undefined;
    return () => {
      if (beanFactory.isAlias(alias)) beanFactory.removeAlias(alias);
      if (target !== undefined) beanFactory.registerAlias(target, alias);
    };
  }

  async #load(classes: readonly AbstractClass[]): Promise<void> {
    const { beanFactory } = this.context;
    const before = new Set(beanFactory.getBeanDefinitionNames());
    const earlier = new Set([...before].map((name) => beanFactory.getBeanDefinition(name)));
    this.#undo.push(() => {
      for (const name of beanFactory.getBeanDefinitionNames().reverse()) {
        // A namesake may have given an earlier bean a new name.
        if (before.has(name) || earlier.has(beanFactory.getBeanDefinition(name))) continue;
        for (const alias of beanFactory.getAliases(name)) beanFactory.removeAlias(alias);
        beanFactory.removeBeanDefinition(name);
      }
    });
    // As in Spring, a file that defines a component under the component's own name takes the place of the scan.
    const isDefined = (type: AbstractClass): boolean =>
      this.#definitions.get(readComponent(type).name ?? defaultBeanName(type))?.beanClass === type;
    await loadAll(
      this.context,
      classes.filter((type) => !isDefined(type)),
    );
  }
}

/** A refresh links all the beans that it will make before it makes one, and the heap is no longer watched by then. */
function bytesToStart(definitions: Iterable<BeanDefinition>): number {
  let bytes = 0;
  for (const { abstract, lazyInit, constructorArgs, properties } of definitions) {
    if (abstract || lazyInit) continue;
    bytes += 500;
    for (const value of Object.values({ ...constructorArgs, ...properties }))
      bytes += typeof value === 'string' ? 700 : 400;
  }
  return bytes;
}
