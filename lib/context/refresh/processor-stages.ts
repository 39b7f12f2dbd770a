import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { type AnyBeanPostProcessor, SHORTCUT } from '../../beans/post-processors.js';
import { compareOrdering, type Ordering } from '../../core/order.js';
import { hasMethod, type Logger } from '../../core/types.js';
import { type RoleIndex, ownName, PROCESSOR_ROLES, type Role } from '../role-index.js';
import type { AnyFactoryPostProcessor } from '../factory-post-processors.js';

interface ProcessorBean {
  readonly name: string;
  /** The name that gives the processor itself. */
  readonly key: string;
  readonly ordering: Ordering;
}

interface EarlyBean {
  /** The processor whose creation or hook asked for it. */
  readonly pulledInBy: string;
  /** How many post-processor beans were in place by then. */
  readonly processorsInPlace: number;
}

/** The stages of a refresh that find, make and apply post-processor beans. */
export class ProcessorStages {
  readonly #earlyBeans = new Map<string, EarlyBean>();
  readonly #inPlace: string[] = [];
  #busyWith: string | undefined;
  #isWatching = false;

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly roles: RoleIndex,
    private readonly logger: Logger,
  ) {}

  /**
   * Runs the processors that add definitions, until no new one appears, and returns them.
   * @param afterEach Takes in what a processor has added.
   */
  async invokeRegistryProcessors(
    added: readonly AnyFactoryPostProcessor[],
    afterEach: () => Promise<void>,
  ): Promise<unknown[]> {
    const invoked: unknown[] = [];
    const invoke = async (processor: unknown): Promise<void> => {
      if (!hasMethod(processor, 'postProcessBeanDefinitionRegistry')) return;
      invoked.push(processor);
      await processor.postProcessBeanDefinitionRegistry(this.factory);
      this.factory.clearMetadataCache();
      await afterEach();
    };
    for (const processor of added) await invoke(processor);
    const done = new Set<string>();
    for (let next; (next = this.#sorted('registryProcessor').find(({ name }) => !done.has(name))) !== undefined;) {
      done.add(next.name);
      await this.#using(next, invoke);
    }
    return invoked;
  }

  /** Runs the processors that edit definitions: those that also added some, those added by hand, then the beans. */
  async invokeFactoryProcessors(first: readonly unknown[]): Promise<void> {
    const invoked = new Set<unknown>();
    const invoke = async (processor: unknown): Promise<void> => {
      if (!hasMethod(processor, 'postProcessBeanFactory') || invoked.has(processor)) return;
      invoked.add(processor);
      await processor.postProcessBeanFactory(this.factory);
      this.factory.clearMetadataCache();
    };
    for (const processor of first) await invoke(processor);
    // Each is made only when its turn comes, so that an earlier one can edit its definition.
    for (const bean of this.#sorted('factoryProcessor')) await this.#using(bean, invoke);
  }

  /** Adds the post-processor beans tier by tier, so that each tier is processed by those before it. */
  async registerBeanProcessors(): Promise<void> {
    const beans = this.#sorted('beanProcessor');
    const mergedDefinitionProcessors: AnyBeanPostProcessor[] = [];
    for (const tier of ['priority', 'ordered', 'other'] as const) {
      const members = beans.filter(({ ordering }) => tierOf(ordering) === tier);
      if (members.length === 0) continue;
      const processors: AnyBeanPostProcessor[] = [];
      for (const bean of members) await this.#using(bean, (made) => processors.push(made as AnyBeanPostProcessor));
      this.factory.addBeanPostProcessors(processors);
      this.#inPlace.push(...members.map(({ name }) => name));
      mergedDefinitionProcessors.push(...processors.filter((each) => each.postProcessMergedBeanDefinition));
    }
    this.factory.addBeanPostProcessors(mergedDefinitionProcessors);
    this.#warnOfEarlyBeans();
  }

  #sorted(role: Role): ProcessorBean[] {
    return this.roles
      .beansThatAre(role)
      .map((bean) => ({ name: bean.name, key: ownName(bean), ordering: this.factory.getOrdering(bean.name) }))
      .sort((a, b) => compareOrdering(a.ordering, b.ordering));
  }

  async #using({ name, key }: ProcessorBean, use: (processor: unknown) => unknown): Promise<void> {
    this.#watch();
    this.#busyWith = name;
    try {
      await use(await this.factory.getBeanAsync(key));
    } finally {
      this.#busyWith = undefined;
    }
  }

  /** Added only where there are processor beans, so that other contexts do not pay for the hook. */
  #watch(): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    const watcher: AnyBeanPostProcessor = {
      postProcessAfterInitialization: (_bean, name) => {
        if (this.#busyWith === undefined || this.#earlyBeans.has(name)) return;
        this.#earlyBeans.set(name, { pulledInBy: this.#busyWith, processorsInPlace: this.#inPlace.length });
      },
      [SHORTCUT]: () => [],
    };
    this.factory.addBeanPostProcessor(watcher);
  }

  #warnOfEarlyBeans(): void {
    const processors = new Set(
      PROCESSOR_ROLES.flatMap((role) => this.roles.beansThatAre(role).map(({ name }) => name)),
    );
    for (const [name, { pulledInBy, processorsInPlace }] of this.#earlyBeans) {
      const missed = this.#inPlace.slice(processorsInPlace).map((each) => `"${each}"`);
      if (missed.length === 0 || processors.has(name)) continue;
      if (this.factory.peekDefinition(name)?.role === 'infrastructure') continue;
      this.logger.warn(
        `The bean "${name}" was made early, for the post-processor "${pulledInBy}", and so missed ${missed.join(', ')}. ` +
          "Inject it lazily, make the processor's @Bean method static, or give the bean role: 'infrastructure'.",
      );
    }
  }
}

function tierOf({ priority, order }: Ordering): 'priority' | 'ordered' | 'other' {
  if (priority) return 'priority';
  return order === undefined ? 'other' : 'ordered';
}
