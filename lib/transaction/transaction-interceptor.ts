import type { AdviceLayer } from '../aop/advice-layers.js';
import type { MethodInterceptor, ProceedingJoinPoint } from '../aop/join-point.js';
import { globProblem, nameTest, type NameTest } from '../aop/pointcut/name-pattern.js';
import type { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import { checkOptions } from '../core/check-options.js';
import { advise, ManagerLookup } from './manager-lookup.js';
import { TransactionManager } from './transaction-manager.js';
import {
  defineTransaction,
  TRANSACTION_OPTIONS,
  type TransactionDefinition,
  type TransactionOptions,
} from './transaction-options.js';

/** Options by method name or glob: `{ 'find*': { readOnly: true }, '*': {} }`. */
export type TransactionMethodRules = Readonly<Record<string, TransactionOptions>>;

interface Rule {
  readonly pattern: string;
  readonly matches: NameTest;
  readonly definition: TransactionDefinition;
}

/**
 * Transactions as advice, for a pointcut in a config file or for a `ProxyFactory`. Both settings can be constructor
 * arguments or properties.
 */
export class TransactionInterceptor implements MethodInterceptor {
  static readonly adviceLayer: AdviceLayer = 'transaction';
  #beanName: string | undefined;
  #manager: TransactionManager | string | undefined;
  #methods: TransactionMethodRules = {};
  #rules: Rule[] = [];
  readonly #byMethodName = new Map<string, TransactionDefinition | undefined>();
  #beanFactory: DefaultListableBeanFactory | undefined;
  #lookup: ManagerLookup | undefined;

  // The explicit default keeps the container from taking `manager` for an argument that it must fill.
  constructor(
    manager: TransactionManager | string | undefined = undefined,
    methods: TransactionMethodRules = { '*': {} },
  ) {
    this.manager = manager;
    this.methods = methods;
  }

  /** The manager, or the name of its bean. With neither, it is found as for `@Transactional`. */
  get manager(): TransactionManager | string | undefined {
    return this.#manager;
  }

  set manager(manager: TransactionManager | string | null | undefined) {
    this.#manager = manager ?? undefined;
    this.#lookup = undefined;
    if (this.#manager === undefined || typeof manager === 'string' || manager instanceof TransactionManager) return;
    throw new TypeError('TransactionInterceptor needs a TransactionManager, or the name of one, for "manager".');
  }

  /**
   * An exact name wins, then the longest glob that matches. A method that matches nothing is left alone. The default
   * is every method, with the default options.
   */
  get methods(): TransactionMethodRules {
    return this.#methods;
  }

  set methods(methods: TransactionMethodRules) {
    if (typeof methods !== 'object' || methods === null || Array.isArray(methods)) {
      throw new TypeError(`TransactionInterceptor needs options by method name for "methods": { '*': {} }.`);
    }
    const entries: [string, unknown][] = methods instanceof Map ? [...methods] : Object.entries(methods);
    this.#rules = entries
      .sort(([a], [b]) => b.length - a.length)
      .map(([pattern, options]) => defineRule(pattern, options));
    this.#methods = methods;
    this.#byMethodName.clear();
  }

  /** Called by the container. */
  setBeanFactory(beanFactory: DefaultListableBeanFactory): void {
    this.#beanFactory = beanFactory;
  }

  /** Called by the container. */
  setBeanName(name: string): void {
    this.#beanName = name;
  }

  /** Called by the container, so that a missing manager stops start-up, and the manager outlives this bean. */
  afterPropertiesSet(): void {
    if (typeof this.#manager !== 'object') this.#managerLookup().noteNeededBy(this.#beanName);
  }

  /** Runs the call as the rule for its method says. */
  invoke(call: ProceedingJoinPoint): unknown {
    const definition = this.#definitionFor(call.methodName);
    if (definition === undefined) return call.proceed();
    if (typeof this.#manager === 'object') return advise(this.#manager, definition, call, call.method.isAsync);
    return this.#managerLookup().advise(definition, call, call.method.isAsync);
  }

  #definitionFor(name: string): TransactionDefinition | undefined {
    if (!this.#byMethodName.has(name)) {
      const rules = this.#rules;
      const rule = rules.find(({ pattern }) => pattern === name) ?? rules.find(({ matches }) => matches(name));
      this.#byMethodName.set(name, rule?.definition);
    }
    return this.#byMethodName.get(name);
  }

  #managerLookup(): ManagerLookup {
    if (this.#beanFactory === undefined) {
      throw new TypeError('A TransactionInterceptor that no container made needs the TransactionManager itself.');
    }
    const name = this.#manager as string | undefined;
    return (this.#lookup ??= new ManagerLookup(this.#beanFactory, name, 'A TransactionInterceptor'));
  }
}

/** In a config file an empty rule is `null`, a map may be a Map, and XML and placeholders give only strings. */
function defineRule(pattern: string, written: unknown): Rule {
  const owner = `The transaction rule "${pattern}"`;
  const problem = globProblem(pattern);
  if (problem !== undefined) throw new TypeError(`${owner} cannot be used. ${problem}`);
  const given = (written instanceof Map ? Object.fromEntries(written) : (written ?? {})) as Record<string, unknown>;
  checkOptions(owner, given, TRANSACTION_OPTIONS);
  const options = { ...given };
  if (options.readOnly === 'true' || options.readOnly === 'false') options.readOnly = options.readOnly === 'true';
  if (typeof options.timeout === 'string') options.timeout = Number(options.timeout);
  for (const key of ['rollbackFor', 'noRollbackFor']) {
    const names = options[key];
    if (typeof names === 'string') options[key] = names.split(/[\s,]+/).filter((name) => name !== '');
  }
  return { pattern, matches: nameTest(pattern), definition: defineTransaction(owner, options) };
}
