import { type DefaultListableBeanFactory, getAopTarget, NoUniqueBeanDefinitionError } from '../../index.js';
import { andThen, type MaybePromise } from '../results.js';
import { CacheManager } from './cache-manager.js';

/** By the outermost factory, so that a child context evicts what its parent has cached, and a new context starts empty. */
const defaults = new WeakMap<DefaultListableBeanFactory, CacheManager>();

/** The name of the manager's bean, if there is one: the only one, else the primary one. Creates no bean. */
export function managerName(factory: DefaultListableBeanFactory | undefined): string | undefined {
  if (factory === undefined) return undefined;
  const names = factory.getBeanNamesForType(CacheManager, { allowEagerInit: false });
  if (names.length <= 1) return names[0] ?? managerName(factory.parentBeanFactory);
  const primary = names.filter(
    (name) => factory.containsBeanDefinition(name) && factory.getBeanDefinition(name).primary,
  );
  if (primary.length === 1) return primary[0];
  throw new NoUniqueBeanDefinitionError(
    `Caching needs one CacheManager, but there are ${names.length}: ${names.join(', ')}.`,
    names,
    { remedy: 'Give one of them all the stores, and remove the others.' },
  );
}

/** The manager for the beans of a factory. It is fetched at the first call, when it is safe to create beans. */
export function findManager(factory: DefaultListableBeanFactory, canWait: boolean): MaybePromise<CacheManager> {
  const name = managerName(factory);
  let found: MaybePromise<CacheManager>;
  if (name === undefined) found = defaultManager(factory);
  else found = canWait ? factory.getBeanAsync(name, CacheManager) : factory.getBean(name, CacheManager);
  return andThen(found, (bean) => {
    // A wide pointcut may match the manager too, and a finished singleton gets no callbacks.
    const manager = getAopTarget(bean);
    manager.setBeanFactory(factory);
    return manager;
  });
}

function defaultManager(factory: DefaultListableBeanFactory): CacheManager {
  if (factory.parentBeanFactory !== undefined) return defaultManager(factory.parentBeanFactory);
  if (!defaults.has(factory)) defaults.set(factory, new CacheManager());
  return defaults.get(factory)!;
}
