import { nativePromiseOr } from '../../core/promises.js';
import { BeanCurrentlyInCreationError, FactoryBeanNotInitializedError } from '../errors.js';
import type { FactoryBean } from '../factory-bean.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { callAndAwait } from '../runtime/running.js';
import type { Caller, Steps, Task } from '../runtime/task.js';
import { waitsFor } from '../runtime/wait-graph.js';
import { BeanTask } from './bean-task.js';
import { creationError, pathTo, unbuildableLoopError } from './creation-errors.js';

/** One call of `getObject`, and the post-processing of its result. */
class ProductCreation extends BeanTask {
  postProcessing = false;

  /** @param mode `early` is for a cycle that needs a shared product too soon: it is neither processed nor kept. */
  constructor(
    record: BeanRecord,
    private readonly factory: FactoryBean,
    private readonly mode: 'shared' | 'fresh' | 'early',
  ) {
    super(record);
    if (mode === 'shared') (record.product ??= {}).creation = this;
  }

  override *run(): Steps {
    const { record, mode } = this;
    this.phase = 'getObject()';
    const product = yield* callAndAwait(this, () => nativePromiseOr(this.factory.getObject()));
    if ((product === undefined || product === null) && record.creation?.finished === false) {
      throw new FactoryBeanNotInitializedError('getObject() returned null before its FactoryBean was ready.');
    }
    if (mode === 'early') {
      record.registry.extensions.logger.warn(
        `A cycle needed the product of "${record.name}" before that FactoryBean was ready, and got one of its own, which is not post-processed. Make that injection point lazy.`,
      );
      return product;
    }
    // A lookup inside `getObject` has made and kept a product already, and its holders must not end up with another.
    const kept = record.product?.creation;
    if (mode === 'shared' && kept !== this && kept !== undefined) return yield kept;
    this.phase = `a post-processor of the ${mode === 'shared' ? 'singleton' : 'non-singleton'} product`;
    this.postProcessing = true;
    return record.registry.extensions.processors.pipe('postProcessAfterInitialization', product, record.name);
  }

  override explain(error: unknown): unknown {
    if (!(error instanceof FactoryBeanNotInitializedError)) return creationError(this, error);
    return new BeanCurrentlyInCreationError(`${error.problem} (bean "${this.record.name}")`, {
      beanName: this.record.name,
      path: pathTo(this),
      remedy: 'A cycle needs its product too soon. Make an injection point in the cycle lazy.',
    });
  }

  override settle(): void {
    const { product } = this.record;
    if (this.failed && product?.creation === this) product.creation = undefined;
    // The task stays as the holder of the product, and must not keep its callers alive.
    this.parent = this.cycle = this.holders = this.held = undefined;
  }
}

/** Whether a FactoryBean's shared product is in the hands of the post-processors. */
export function isProductInCreation(record: BeanRecord): boolean {
  const product = record.product?.creation;
  return product instanceof ProductCreation && product.postProcessing && !product.finished;
}

/** The product of a FactoryBean. */
export function* fetchProduct(task: Task, record: BeanRecord, factory: FactoryBean): Steps {
  const isShared = record.isShared && factory.isSingleton();
  const begun = isShared ? record.product?.creation : undefined;
  if (begun !== undefined && (begun.finished || !waitsFor(begun, task))) return yield begun;
  checkReentry(task, record);
  const isEarly = record.creation?.finished === false || isProductInCreation(record);
  return yield new ProductCreation(record, factory, !isShared ? 'fresh' : isEarly ? 'early' : 'shared');
}

/** `getObject` may come back to itself once, through a cycle that then closes; twice means that it never will. */
function checkReentry(task: Task, record: BeanRecord): void {
  const isOwnProduct = (each: Caller): boolean => each instanceof ProductCreation && each.record === record;
  const chain: Caller[] = [];
  for (let each: Caller | undefined = task; each !== undefined && chain.length < 1000; each = each.parent)
    chain.push(each);
  if (chain.filter(isOwnProduct).length < 2) return;
  throw unbuildableLoopError(chain.slice(0, chain.findIndex(isOwnProduct) + 1).reverse());
}

const scopedProducts = new WeakMap<FactoryBean, { readonly product: unknown }>();

/** A scoped proxy asks on every use, so what it stands for is kept for as long as the scope keeps the factory. */
export function* fetchProductForProxy(task: Task, record: BeanRecord, factory: FactoryBean): Steps {
  const kept = scopedProducts.get(factory) ?? { product: yield* fetchProduct(task, record, factory) };
  if (factory.isSingleton()) scopedProducts.set(factory, kept);
  return kept.product;
}
