import type { ProceedingJoinPoint } from '../aop/join-point.js';
import { getAopTarget } from '../aop/proxy/aop-proxy.js';
import type { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import { NoSuchBeanDefinitionError, NoUniqueBeanDefinitionError } from '../beans/errors.js';
import { Bond } from '../beans/registry/dependency-graph.js';
import { didYouMean } from '../core/did-you-mean.js';
import { type BeanKey, describeKey } from '../core/token.js';
import { ADVISE, TransactionManager } from './transaction-manager.js';
import type { TransactionDefinition } from './transaction-options.js';

const CONVENTIONAL_NAME = 'transactionManager';

/** A config file chooses the default among several managers by giving it this alias. */
export const DEFAULT_MANAGER_ALIAS = 'beanloom.defaultTransactionManager';

/** Finds the manager bean for one piece of advice. It is fetched at the first call, when it is safe to create beans. */
export class ManagerLookup {
  #singleton: TransactionManager | undefined;

  /** @param user What needs the manager, for messages. */
  constructor(
    private readonly beanFactory: DefaultListableBeanFactory,
    private readonly key: BeanKey | undefined,
    private readonly user: string,
  ) {}

  /** The name of the bean: the only match, else the primary one, else `transactionManager`. Creates no bean. */
  findName(beanName?: string): string {
    const { key = TransactionManager } = this;
    if (typeof key === 'string') return this.#checkNamed(key, beanName);
    if (this.key === undefined && this.beanFactory.isAlias(DEFAULT_MANAGER_ALIAS)) {
      return this.#checkNamed(this.beanFactory.canonicalName(DEFAULT_MANAGER_ALIAS), beanName);
    }
    let factory: DefaultListableBeanFactory | undefined = this.beanFactory;
    for (; factory !== undefined; factory = factory.parentBeanFactory) {
      const names = factory.getBeanNamesForType(key, { allowEagerInit: false });
      if (names.length > 0) return this.#choose(factory, names, beanName);
    }
    // A factory that declares no type is not found by type.
    if (this.key === undefined && this.beanFactory.containsBean(CONVENTIONAL_NAME)) {
      return this.#checkNamed(CONVENTIONAL_NAME, beanName);
    }
    const wanted = this.key === undefined ? 'a TransactionManager' : `the transaction manager ${describeKey(key)}`;
    const code = this.beanFactory.howToAdd(
      CONVENTIONAL_NAME,
      TransactionManager,
      'new TransactionManager(pgAdapter(pool))',
    );
    throw new NoSuchBeanDefinitionError(`${this.user} needs ${wanted}, but none is registered.`, {
      beanName,
      remedy: `Add one: ${code}. A factory that makes one must declare its type.`,
    });
  }

  /** Has the manager destroyed after a bean. Throws if there is no manager. */
  noteNeededBy(beanName: string | undefined): void {
    const name = this.beanFactory.canonicalName(this.findName());
    if (beanName !== undefined) this.beanFactory.registry.singletons.graph.add(name, beanName, Bond.unused);
  }

  /** Runs an advised call. */
  advise(definition: TransactionDefinition, call: ProceedingJoinPoint, isAsync: boolean): unknown {
    if (this.#singleton !== undefined) return advise(this.#singleton, definition, call, isAsync);
    const name = this.findName(call.beanName);
    const keep = (manager: TransactionManager): TransactionManager =>
      this.beanFactory.isSingleton(name) ? (this.#singleton = manager) : manager;
    if (!isAsync) return advise(keep(this.beanFactory.getBean(name, TransactionManager)), definition, call, false);
    return this.beanFactory
      .getBeanAsync(name, TransactionManager)
      .then((found) => advise(keep(found), definition, call, true));
  }

  #choose(factory: DefaultListableBeanFactory, names: string[], beanName: string | undefined): string {
    const primary = names.filter((name) => factory.peekDefinition(name)?.primary === true);
    const best = primary.length > 0 ? primary : names;
    if (best.length === 1) return best[0]!;
    if (best.includes(CONVENTIONAL_NAME)) return CONVENTIONAL_NAME;
    throw new NoUniqueBeanDefinitionError(
      `${this.user} needs one TransactionManager, but there are ${best.length}: ${best.join(', ')}.`,
      best,
      {
        beanName,
        remedy: `Name one, as in { manager: '${best[0]}' }, or call the default one "${CONVENTIONAL_NAME}".`,
      },
    );
  }

  #checkNamed(name: string, beanName: string | undefined): string {
    const { beanFactory } = this;
    if (beanFactory.containsBean(name)) {
      const isUnknown = beanFactory.getType(name, { allowEagerInit: false }) === undefined;
      if (isUnknown || beanFactory.isTypeMatch(name, TransactionManager)) return name;
    }
    const names = beanFactory.getBeanNamesForType(TransactionManager, {
      allowEagerInit: false,
      includeAncestors: true,
    });
    const known = names.length === 0 ? 'Register one under that name.' : `The managers are: ${names.join(', ')}.`;
    throw new NoSuchBeanDefinitionError(`${this.user} needs a TransactionManager named "${name}", but there is none.`, {
      beanName,
      remedy: didYouMean(name, names) ?? known,
    });
  }
}

/** Runs an advised call under `manager`. A method that is known to return a promise rejects, and never throws. */
export function advise(
  manager: TransactionManager,
  definition: TransactionDefinition,
  call: ProceedingJoinPoint,
  isAsync: boolean,
): unknown {
  try {
    // A wide pointcut may match the manager too, and its advice would then call itself for ever.
    return getAopTarget(manager)[ADVISE](definition, call.proceed.bind(call), isAsync);
  } catch (error) {
    if (isAsync) return Promise.reject(error);
    throw error;
  }
}
