import { BeanloomError, type ErrorDetails } from '../core/errors.js';
import type { BeanType } from '../core/token.js';
import type { AbstractClass } from '../core/types.js';

/** No bean has the name or the type that was asked for. */
export class NoSuchBeanDefinitionError extends BeanloomError {
  override readonly name: string = 'NoSuchBeanDefinitionError';
  override readonly code: string = 'NO_SUCH_BEAN';
}

/** Several beans match, and none of them wins. */
export class NoUniqueBeanDefinitionError extends NoSuchBeanDefinitionError {
  override readonly name: string = 'NoUniqueBeanDefinitionError';
  override readonly code: string = 'NO_UNIQUE_BEAN';

  constructor(
    problem: string,
    /** The names of the beans that tie. */
    readonly candidates: readonly string[],
    details?: ErrorDetails,
  ) {
    super(problem, details);
  }
}

/** A definition cannot be registered or merged. */
export class BeanDefinitionStoreError extends BeanloomError {
  override readonly name: string = 'BeanDefinitionStoreError';
  override readonly code: string = 'BEAN_DEFINITION_STORE';
}

/** A name is used twice, and overriding is off. */
export class BeanDefinitionOverrideError extends BeanDefinitionStoreError {
  override readonly name: string = 'BeanDefinitionOverrideError';
  override readonly code: string = 'BEAN_DEFINITION_OVERRIDE';
}

/** A definition does not fit its class: it names a method that is not there, for one. */
export class BeanDefinitionValidationError extends BeanloomError {
  override readonly name: string = 'BeanDefinitionValidationError';
  override readonly code: string = 'BEAN_DEFINITION_INVALID';
}

/** A bean could not be made. `beanName` is the bean that failed, and `path` is how it was reached. */
export class BeanCreationError extends BeanloomError {
  override readonly name: string = 'BeanCreationError';
  override readonly code: string = 'BEAN_CREATION';
  /** Errors that were suppressed during the creation, and those of beans that were starting beside it; at most 100. */
  readonly relatedCauses: unknown[] = [];
}

/** An injection point could not be filled. */
export class UnsatisfiedDependencyError extends BeanCreationError {
  override readonly name: string = 'UnsatisfiedDependencyError';
  override readonly code: string = 'UNSATISFIED_DEPENDENCY';

  /** The point that could not be filled, such as `field billing`. */
  get injectionPoint(): string | undefined {
    return this.path.at(-1);
  }
}

/** A cycle cannot be built. */
export class BeanCurrentlyInCreationError extends BeanCreationError {
  override readonly name: string = 'BeanCurrentlyInCreationError';
  override readonly code: string = 'BEAN_CURRENTLY_IN_CREATION';
  /** The beans of the loop, ending with the first again; empty where the error is not about one loop. */
  readonly loop: readonly string[];

  constructor(problem: string, details: ErrorDetails & { loop?: readonly string[] } = {}) {
    super(problem, details);
    this.loop = details.loop ?? [];
  }
}

/** A new singleton was asked for while the singletons are being destroyed. */
export class BeanCreationNotAllowedError extends BeanCreationError {
  override readonly name: string = 'BeanCreationNotAllowedError';
  override readonly code: string = 'BEAN_CREATION_NOT_ALLOWED';
}

/** An abstract definition was asked for as a bean. */
export class BeanIsAbstractError extends BeanCreationError {
  override readonly name: string = 'BeanIsAbstractError';
  override readonly code: string = 'BEAN_IS_ABSTRACT';
}

/** A scoped bean was asked for outside its scope. */
export class ScopeNotActiveError extends BeanCreationError {
  override readonly name: string = 'ScopeNotActiveError';
  override readonly code: string = 'SCOPE_NOT_ACTIVE';
}

/** A synchronous lookup would have to wait. The creation goes on, and `getBeanAsync` gives its outcome. */
export class BeanNotReadyError extends BeanloomError {
  override readonly name: string = 'BeanNotReadyError';
  override readonly code: string = 'BEAN_NOT_READY';
}

/** A bean is not of the type that was asked for. */
export class BeanNotOfRequiredTypeError extends BeanloomError {
  override readonly name: string = 'BeanNotOfRequiredTypeError';
  override readonly code: string = 'BEAN_NOT_OF_REQUIRED_TYPE';

  constructor(
    problem: string,
    readonly requiredType: BeanType,
    readonly actualType: AbstractClass | undefined,
    details?: ErrorDetails,
  ) {
    super(problem, details);
  }
}

/** `&name` was used on a bean that is not a FactoryBean. */
export class BeanIsNotAFactoryError extends BeanNotOfRequiredTypeError {
  override readonly name: string = 'BeanIsNotAFactoryError';
  override readonly code: string = 'BEAN_IS_NOT_A_FACTORY';
}

/** For a FactoryBean to throw from `getObject` when a cycle asks for its product before it is ready. */
export class FactoryBeanNotInitializedError extends BeanloomError {
  override readonly name: string = 'FactoryBeanNotInitializedError';
  override readonly code: string = 'FACTORY_BEAN_NOT_INITIALIZED';

  constructor(problem = 'The FactoryBean is not fully initialised yet.') {
    super(problem);
  }
}

/** A string cannot be converted to the type of its target. The message never shows the string: it may be a secret. */
export class TypeMismatchError extends BeanloomError {
  override readonly name: string = 'TypeMismatchError';
  override readonly code: string = 'TYPE_MISMATCH';
}

/** A `#{...}` expression is malformed or leads nowhere. */
export class BeanExpressionError extends BeanloomError {
  override readonly name: string = 'BeanExpressionError';
  override readonly code: string = 'BEAN_EXPRESSION';
}

/** Destroy callbacks failed. All the others have still run. */
export class BeanDestructionError extends BeanloomError {
  override readonly name: string = 'BeanDestructionError';
  override readonly code: string = 'BEAN_DESTRUCTION';

  constructor(
    problem: string,
    /** What each failed callback threw, in order. */
    readonly errors: readonly unknown[],
    details?: ErrorDetails,
  ) {
    super(problem, details);
  }
}
