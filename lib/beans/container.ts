import type { BeanType } from '../core/token.js';
import type { Logger } from '../core/types.js';
import { Activity } from './creation/activity.js';
import type { DefaultListableBeanFactory } from './default-listable-bean-factory.js';
import { Lookups } from './lookup/lookups.js';
import { PostProcessorChain } from './post-processor-chain.js';
import type { DefaultSingletonBeanRegistry } from './registry/default-singleton-bean-registry.js';
import { DefinitionStore } from './registry/definition-store.js';
import { TypeIndex } from './registry/type-index.js';
import type { Scope } from './scope.js';
import { TextResolver } from './values/text-resolver.js';
import { TypeConverter } from './values/type-converter.js';

/** The switches of a bean factory. */
export interface FactorySettings {
  /** Whether cycles are built, as they are by default, or refused. */
  readonly allowCircularReferences: boolean;
  /** Whether a second definition of a name replaces the first. By default it is an error. */
  readonly allowBeanDefinitionOverriding: boolean;
  /** Whether a cycle may keep an unwrapped bean that a post-processor wraps later. By default it is an error. */
  readonly allowRawInjectionDespiteWrapping: boolean;
}

/** The collaborators behind one {@link DefaultListableBeanFactory}, through which they reach each other. */
export class Container {
  parent: Container | undefined;
  readonly singletons: DefaultSingletonBeanRegistry;
  readonly definitions: DefinitionStore = new DefinitionStore(this);
  readonly types: TypeIndex = new TypeIndex(this);
  readonly lookups: Lookups = new Lookups(this);
  readonly processors = new PostProcessorChain();
  readonly activity = new Activity();
  readonly texts = new TextResolver();
  readonly converter = new TypeConverter();
  readonly scopes = new Map<string, Scope>();
  /** Objects that can be injected by type without being beans. */
  readonly resolvables = new Map<BeanType, unknown>();
  /** Called on each bean that has the method, after `setBeanName`. */
  readonly awareCallbacks: { method: string; value: unknown }[] = [];
  /** Each may explain why nothing matches a key, as when a profile has left a bean out. */
  readonly missingBeanHints: ((key: string | BeanType) => string | undefined)[] = [];
  /** Counts changes to anything that a cached lookup or a plan relies on. */
  version = 0;
  /** Whether post-processors are still to come, which a bean made now would miss. */
  awaitsProcessors = false;
  /** Once closed, it makes nothing more. */
  closed = false;

  constructor(
    readonly factory: DefaultListableBeanFactory,
    readonly settings: FactorySettings,
    readonly logger: Logger,
  ) {
    this.singletons = factory;
  }

  /** This container and its ancestors, nearest first. */
  get lineage(): Container[] {
    return this.parent === undefined ? [this] : [this, ...this.parent.lineage];
  }

  /** As `version`, but it also counts the changes to ancestors. */
  get lineageVersion(): number {
    return this.version + (this.parent?.lineageVersion ?? 0);
  }

  changed(): void {
    this.version++;
    this.lookups.forget();
  }
}
