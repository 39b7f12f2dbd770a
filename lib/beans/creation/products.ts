import { messageOf } from '../../core/errors.js';
import { type BeanType, isBeanType } from '../../core/token.js';
import type { Container } from '../container.js';
import { BeanCurrentlyInCreationError, FactoryBeanNotInitializedError } from '../errors.js';
import { FactoryBean } from '../factory-bean.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { declaredProductType } from '../registry/type-index.js';
import { creationError, pathTo, unbuildableLoopError } from './creation-errors.js';
import { fetchBean } from './fetch.js';
import { callAndAwait } from './running.js';
import { curiously, GAVE_UP } from './scheduler.js';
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
    if (mode === 'early') return product;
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
  checkNotEndless(task, record);
  const isEarly = record.creation?.finished === false || isProductInCreation(record);
  return yield new ProductCreation(record, factory, !isShared ? 'fresh' : isEarly ? 'early' : 'shared');
}

/** `getObject` may come back to itself once, through a cycle that then closes; twice means that it never will. */
function checkNotEndless(task: Task, record: BeanRecord): void {
  const isOwnProduct = (each: Requester): boolean => each instanceof ProductCreation && each.record === record;
  const chain: Requester[] = [];
  for (let each: Requester | undefined = task; each !== undefined && chain.length < 1000; each = each.parent)
    chain.push(each);
  if (chain.filter(isOwnProduct).length < 2) return;
  throw unbuildableLoopError(chain.slice(0, chain.findIndex(isOwnProduct) + 1).reverse());
}

/** Asks a FactoryBean for the type of its product, unless its definition says. */
export function noteProductType(record: BeanRecord, factory: unknown): void {
  if (!(factory instanceof FactoryBean) || declaredProductType(record) !== undefined) return;
  let type: BeanType | undefined;
  try {
    type = factory.getObjectType();
  } catch (error) {
    const problem = `getObjectType() of the FactoryBean "${record.name}" threw, so the type of its product is unknown`;
    record.container.logger.warn(`${problem}: ${messageOf(error)}`);
  }
  record.extras.productType = { type: isBeanType(type) ? type : undefined };
  record.container.types.learn(record);
}

/** Builds a FactoryBean, never its product, to learn the type of the product. A failure only leaves that unknown. */
export function* learnProductType(task: Task, record: BeanRecord): Steps<void> {
  const { creation } = record;
  if (record.extras.productType !== undefined) return;
  if (creation !== undefined && (creation.finished || waitsFor(creation, task))) {
    // It is asked again once it is ready.
    return noteProductType(record, creation.raw);
  }
  try {
    const factory = yield* curiously(task, fetchBean(task, record.factoryHandle()));
    if (record.extras.productType === undefined) noteProductType(record, factory);
  } catch (error) {
    if (error === GAVE_UP) return;
    record.extras.failedToTellType = true;
    record.container.singletons.onSuppressedError(error);
  }
}

/** The FactoryBeans, here and in parent factories, whose products a search by type cannot see yet. */
export function unknownProducts(container: Container): BeanRecord[] {
  const local = container.types.unknownProducts;
  const inherited = container.parent === undefined ? [] : unknownProducts(container.parent);
  return local.size === 0 ? inherited : [...local, ...inherited];
}
