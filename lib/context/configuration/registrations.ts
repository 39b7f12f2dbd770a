import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { COMPONENT } from '../../beans/annotations/component-options.js';
import { copyDefinition } from '../../beans/definition/merge-definitions.js';
import { BeanDefinitionStoreError, NoSuchBeanDefinitionError } from '../../beans/errors.js';
import { type AbstractClass, isClass } from '../../core/types.js';
import type { BeanSource } from '../bean-source.js';
import { inTurn, type Pending } from '../in-turn.js';
import { type ComponentDeclaration, readComponent } from './declarations.js';
import { type DefinitionLoader, registerComponent } from './definition-loader.js';

/** One call of a registration method. A replay gives it `copy`, to pass any definition through. */
export type Change = (factory: DefaultListableBeanFactory, copy?: typeof copyDefinition) => void;

class ChangeEntry {
  constructor(readonly change: Change) {}
}

type Entry = AbstractClass | BeanSource | ChangeEntry;

/** All that was registered with a context, kept to be replayed into a new factory on each refresh. */
export class Registrations {
  readonly #entries: Entry[] = [];
  /** The classes that the preview has read. An edit made to one of these definitions lasts. */
  readonly #declarations = new Map<AbstractClass | BeanSource, ComponentDeclaration>();
  #preview: DefaultListableBeanFactory | undefined;
  #previewed = 0;

  constructor(private readonly newFactory: () => DefaultListableBeanFactory) {}

  /**
   * A factory that answers questions and refuses mistakes before a refresh. It makes no bean, and lacks what only a
   * refresh can tell: sources, imports, `@Bean` methods and conditional classes. It is filled on demand, so that
   * plain classes are not registered twice on the way to start-up.
   */
  get preview(): DefaultListableBeanFactory {
    const preview = (this.#preview ??= this.newFactory());
    while (this.#previewed < this.#entries.length) {
      const entry = this.#entries[this.#previewed++]!;
      try {
        if (entry instanceof ChangeEntry) entry.change(preview);
        else this.#show(entry, preview);
      } catch (error) {
        // A change that was made to a running context may rest on definitions that the preview lacks.
        if (!(error instanceof NoSuchBeanDefinitionError || error instanceof BeanDefinitionStoreError)) throw error;
      }
    }
    return preview;
  }

  /** Whether a refresh may load definitions that the preview lacks. */
  get isPreviewPartial(): boolean {
    return this.#entries.some((entry) => {
      if (entry instanceof ChangeEntry) return false;
      if (!isClass(entry)) return true;
      const { configures, conditions } = readComponent(entry);
      return configures || conditions !== undefined;
    });
  }

  /** Keeps a class or a source. With `check`, one that the preview refuses is not kept. */
  add(item: AbstractClass | BeanSource, check: boolean): void {
    // Only a name that was written can clash, and the line that registers it is the place to say so.
    if (check && isClass(item) && COMPONENT.valueOn(item)?.name !== undefined) this.#show(item, this.preview);
    this.#entries.push(item);
  }

  /** Keeps a change. With `check`, one that the preview refuses is not kept. */
  addChange(change: Change, check: boolean): void {
    if (check) {
      change(this.preview);
      this.#previewed++;
    }
    this.#entries.push(new ChangeEntry(change));
  }

  /** Registers everything in order. Definitions are copied, so that edits by post-processors do not pile up. */
  replay(factory: DefaultListableBeanFactory, loader: DefinitionLoader): Pending {
    return inTurn(this.#entries.slice(), (entry) => {
      if (entry instanceof ChangeEntry) return entry.change(factory, copyDefinition);
      const shown = this.#declarations.get(entry);
      return loader.load(entry, shown && { ...shown, definition: copyDefinition(shown.definition) });
    });
  }

  #show(item: AbstractClass | BeanSource, preview: DefaultListableBeanFactory): void {
    if (!isClass(item) || this.#declarations.has(item)) return;
    const declaration = readComponent(item, this.#declarations);
    if (declaration.conditions === undefined) registerComponent(preview, item, declaration);
    this.#declarations.set(item, declaration);
  }
}
