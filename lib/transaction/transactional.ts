import { type Annotation, type AnnotationUse, createAnnotation, kindOf } from '../aop/annotation.js';
import { generatorKindOf } from '../aop/generators.js';
import { type BeanKey, isBeanKey } from '../core/token.js';
import type { AbstractClass } from '../core/types.js';
import { ManagerLookup } from './manager-lookup.js';
import type { TransactionManager } from './transaction-manager.js';
import {
  defineTransaction,
  TRANSACTION_OPTIONS,
  type TransactionDefinition,
  type TransactionOptions,
} from './transaction-options.js';

/** What `@Transactional` takes. */
export interface TransactionalOptions extends TransactionOptions {
  /**
   * The manager's bean name, class or token. The default is the only one, else the primary, else `transactionManager`.
   * A parent context is searched only when the bean's own has no manager.
   */
  manager?: BeanKey<TransactionManager>;
  /** Its place among all advice; lower is further out. */
  order?: number;
}

/** A config file sets the default `order` by registering a definition with this name and that order. */
export const DEFAULT_ORDER_BEAN = 'beanloom.defaultTransactionOrder';

type AsyncMethod = (...args: never[]) => PromiseLike<unknown>;

/** Fits a class, or a method or arrow-function field that returns a promise, in either dialect. */
export interface TransactionalDecorator {
  (target: AbstractClass, context?: ClassDecoratorContext): void;
  (method: AsyncMethod, context: ClassMethodDecoratorContext): void;
  <Field extends AsyncMethod>(value: undefined, context: ClassFieldDecoratorContext<never, Field>): void;
  <Method extends AsyncMethod>(prototype: object, name: string | symbol, method: TypedPropertyDescriptor<Method>): void;
  <Name extends string | symbol>(prototype: Record<Name, AsyncMethod>, name: Name): void;
}

/**
 * Runs a method in a transaction. On a class it applies to every method that returns a promise, `async` or not, and
 * synchronous methods stay as they are. A method's own use replaces that of its class. Start-up fails if there is no
 * `TransactionManager` bean.
 *
 * On a method or an arrow-function field, it compiles only if that returns a promise. On a class it covers inherited
 * methods and subclasses too, but no fields.
 *
 * A method that is not declared `async` is called at once, and its statements wait until its result is known. If that
 * is no promise or thenable, it takes no connection; if it has started a statement, that is refused and the call
 * throws. If it starts a statement and then throws at once, the transaction that it joined can only roll back. A
 * propagation that refuses the call throws before the method runs.
 */
export const Transactional: Annotation<TransactionalOptions, TransactionalDecorator> = createAnnotation<
  TransactionalOptions,
  TransactionalDecorator
>('Transactional', {
  options: [...TRANSACTION_OPTIONS, 'manager', 'order'],
  validate(options) {
    if ('manager' in options && !isBeanKey(options.manager)) {
      throw new TypeError(`@Transactional needs a bean name, a class or a token for "manager".`);
    }
    definitionOf(options);
  },
  advisor: {
    order: (options, { beanFactory }) => options.order ?? beanFactory.peekDefinition(DEFAULT_ORDER_BEAN)?.order,
    layer: 'transaction',
    needs: (use) => [lookupFor(use).findName()],
    isRedundantWithin: onlyJoins,
    check: (use, beanName) => void lookupFor(use).findName(beanName),
    createInterceptor(use) {
      const definition = definitionOf(use.options);
      const lookup = lookupFor(use);
      const isAsync = use.method.isAsync || (isMarkedItself(use) && generatorKindOf(use.method) === undefined);
      return { invoke: (call) => lookup.advise(definition, call, isAsync) };
    },
  },
});

function definitionOf({ manager, order, ...options }: TransactionalOptions): TransactionDefinition {
  return defineTransaction('@Transactional', options);
}

/** Whether the inner use would join the transaction of the outer, and ask nothing more of it. */
function onlyJoins(inner: TransactionalOptions, outer: TransactionalOptions): boolean {
  const { propagation = 'REQUIRED', readOnly = false, manager, order, ...demands } = inner;
  return (
    ['REQUIRED', 'SUPPORTS', 'MANDATORY'].includes(propagation) &&
    !['SUPPORTS', 'NOT_SUPPORTED', 'NEVER'].includes(outer.propagation ?? 'REQUIRED') &&
    manager === outer.manager &&
    (readOnly || !outer.readOnly) &&
    Object.entries(demands).every(([key, value]) => value === outer[key as keyof TransactionalOptions])
  );
}

function lookupFor({ beanFactory, beanClass, method, options }: AnnotationUse<TransactionalOptions>): ManagerLookup {
  return new ManagerLookup(beanFactory, options.manager, `@Transactional on ${beanClass.name}.${method.name}`);
}

/** The compiler has seen to it that such a method returns a promise, even if a wrapper has hidden its `async`. */
function isMarkedItself({ beanClass, method }: AnnotationUse<TransactionalOptions>): boolean {
  return kindOf(Transactional)
    .inherited(beanClass)
    .some(({ member }) => member === method.name);
}
