/** The beans of a context as plain data, which survives `JSON.stringify`. */
export interface ContextDescription {
  /** In registration order; then inner beans and the beans of parents that these need. */
  beans: BeanDescription[];
  edges: EdgeDescription[];
  /** Each lists the beans that all need each other, directly or not. A deferred edge closes no cycle. */
  cycles: string[][];
}

/** One bean of a {@link ContextDescription}. */
export interface BeanDescription {
  /** An inner bean is `owner#inner1`. A bean of a parent whose name is taken in the child is `parent:name`. */
  name: string;
  /** The name of its class or token; `null` where only making the bean would tell. */
  type: string | null;
  scope: string;
  lazy: boolean;
  aliases: string[];
  role: 'application' | 'infrastructure';
  /** `instance` is a ready-made object, `inner` an inner bean, and `parent` a bean of a parent context. */
  origin: 'definition' | 'instance' | 'inner' | 'parent';
  /** The file, line and column of its definition. */
  source: string | null;
  /**
   * The time in its constructor or factory and init callbacks, without its dependencies; `null` but for a singleton
   * that has been made.
   */
  startupMillis: number | null;
  /** A singleton that exists shows the advice that it has. Any other bean shows what its declared class would get. */
  advisedMethods: {
    method: string;
    /** From the outside in. */
    advice: { advice: string; pointcut: string; order: number | null }[];
  }[];
  /** Only on a listener: the names of the classes of events that it takes. `Object` stands for every event. */
  listensTo?: string[];
}

/** One bean's need for another. */
export interface EdgeDescription {
  from: string;
  to: string;
  /** A `property` is a field, a setter, an injected method or a property of the definition. `advice` leads to a bean that advice calls, such as an aspect or a manager. */
  kind: 'argument' | 'property' | 'dependsOn' | 'factoryBean' | 'advice';
  /** As paths show it: `field billing`, `constructor parameter 0`, `advice @Transactional`. */
  point: string;
  /** Why the target is not made together with its holder. */
  deferred: 'lazy' | 'provider' | 'scopedProxy' | null;
  inCycle: boolean;
}
