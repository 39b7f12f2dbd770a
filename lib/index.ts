// Keys, ordering and base errors
export { BeanloomError, IllegalStateError } from './core/errors.js';
export { Order } from './core/order.js';
export { type BeanKey, type BeanType, type Token, token } from './core/token.js';
export type { AbstractClass, Class, Logger } from './core/types.js';

// Beans
export { Autowired, Qualifier, Value, type Wired } from './beans/annotations/injection.js';
export { PostConstruct, PreDestroy } from './beans/annotations/lifecycle.js';
export type { BeanDefinitionRegistry, BeanFactory, ObjectProvider } from './beans/bean-factory.js';
export type { BeanDefinition, MethodReplacer } from './beans/definition/bean-definition.js';
export { innerBean, literal, managed, ref, typed } from './beans/definition/values.js';
export {
  BeanCreationError,
  BeanCreationNotAllowedError,
  BeanCurrentlyInCreationError,
  BeanDefinitionOverrideError,
  BeanDefinitionStoreError,
  BeanDefinitionValidationError,
  BeanDestructionError,
  BeanExpressionError,
  BeanIsAbstractError,
  BeanIsNotAFactoryError,
  BeanNotOfRequiredTypeError,
  BeanNotReadyError,
  FactoryBeanNotInitializedError,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
  ScopeNotActiveError,
  TypeMismatchError,
  UnsatisfiedDependencyError,
} from './beans/errors.js';
export { FactoryBean } from './beans/factory-bean.js';
export type {
  BeanPostProcessor,
  DestructionAwareBeanPostProcessor,
  InstantiationAwareBeanPostProcessor,
  MergedBeanDefinitionPostProcessor,
  SmartInstantiationAwareBeanPostProcessor,
} from './beans/post-processors.js';
export type { Scope } from './beans/scope.js';

// AOP

// Context
export { Import, type ImportBeanDefinitionRegistrar } from './context/annotations/import.js';
export type { BeanSource, BeanSourceContext } from './context/bean-source.js';
export { Environment } from './context/environment/environment.js';
export { type PropertySource, propertySource } from './context/environment/property-source.js';
export { MissingRequiredPropertiesError, NoSuchMessageError, PlaceholderResolutionError } from './context/errors.js';
