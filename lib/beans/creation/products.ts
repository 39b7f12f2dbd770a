import { BeanCurrentlyInCreationError, FactoryBeanNotInitializedError } from '../errors.js';
import type { FactoryBean } from '../factory-bean.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { creationError, pathTo, unbuildableLoopError } from './creation-errors.js';
import { callAndAwait } from './running.js';
import { type Requester, type Steps, Task } from './task.js';
import { waitsFor } from './wait-graph.js';

/** One call of `getObject`, and the post-processing of its result. */
class ProductCreation extends Task {
  declare readonly record: BeanRecord;
  postProcessing = false;

  /** @param mode `early` is for a cycle that needs a shared product too soon: it is neither processed nor kept. */
  constructor(
    record: BeanRecord,
    private readonly factory: FactoryBean,
    private readonly mode: 'shared' | 'fresh' | 'early',
  ) {
    super(record);
    record.container.activity.begin();
    if (mode === 'shared') record.extras.product = this;
  }

  override *run(): Steps {
    const { record, mode } = this;
    this.phase = 'getObject()';
    const product = yield* callAndAwait(this, () => this.factory.getObject());
    if ((product === undefined || product === null) && record.creation?.finished === false) {
      throw new FactoryBeanNotInitializedError('getObject() returned null before its FactoryBean was ready.');
    }
    if (mode === 'early') {
      record.container.logger.warn(
        `A cycle needed the product of "${record.name}" before that FactoryBean was ready, and got one of its own, which is not post-processed. Make that injection point lazy.`,
      );
      return product;
    }
    // A lookup inside `getObject` has made and kept a product already, and its holders must not end up with another.
    const kept = record.extras.product;
    if (mode === 'shared' && kept !== this && kept !== undefined) return yield kept;
    this.phase = `a post-processor of the ${mode === 'shared' ? 'singleton' : 'non-singleton'} product`;
    this.postProcessing = true;
    return record.container.processors.pipe('postProcessAfterInitialization', product, record.name);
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
    const { extras, container } = this.record;
    if (this.failed && extras.product === this) extras.product = undefined;
    // The task stays as the holder of the product, and must not keep its callers alive.
    this.parent = this.cycle = this.holders = this.held = undefined;
    container.activity.end();
  }
}

/** Whether a FactoryBean's shared product is in the hands of the post-processors. */
export function isProductInCreation(record: BeanRecord): boolean {
  const product = record.extrasIfAny?.product;
  return product instanceof ProductCreation && product.postProcessing && !product.finished;
}

/** The product of a FactoryBean. */
export function* fetchProduct(task: Task, record: BeanRecord, factory: FactoryBean): Steps {
  const isShared = record.isShared && factory.isSingleton();
  const begun = isShared ? record.extras.product : undefined;
  if (begun !== undefined && (begun.finished || !waitsFor(begun, task))) return yield begun;
  checkReentry(task, record);
  const isEarly = record.creation?.finished === false || isProductInCreation(record);
  return yield new ProductCreation(record, factory, !isShared ? 'fresh' : isEarly ? 'early' : 'shared');
}

/** `getObject` may come back to itself once, through a cycle that then closes; twice means that it never will. */
function checkReentry(task: Task, record: BeanRecord): void {
  const isOwnProduct = (each: Requester): boolean => each instanceof ProductCreation && each.record === record;
  const chain: Requester[] = [];
  for (let each: Requester | undefined = task; each !== undefined && chain.length < 1000; each = each.parent)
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
