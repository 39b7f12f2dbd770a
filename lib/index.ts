// Keys, ordering and base errors
export type { AnyDecorator, ClassDecoratorOf, MemberDecorator } from './core/decorations.js';
export { BeanloomError, IllegalStateError } from './core/errors.js';
export { Order } from './core/order.js';
export { type BeanKey, type BeanType, type Token, token } from './core/token.js';
export type { AbstractClass, Class, Logger } from './core/types.js';

// Beans
export { Autowired, Qualifier, Value, type Wired } from './beans/annotations/injection.js';
export { PostConstruct, PreDestroy } from './beans/annotations/lifecycle.js';
export type { BeanDefinitionRegistry, BeanFactory, ObjectProvider } from './beans/bean-factory.js';
export { type BeanFactoryOptions, DefaultListableBeanFactory } from './beans/default-listable-bean-factory.js';
export type { BeanDefinition, MethodReplacer } from './beans/definition/bean-definition.js';
export {
  type BeanReference,
  type DefinitionValue,
  innerBean,
  literal,
  managed,
  ref,
  typed,
} from './beans/definition/values.js';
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
export { DefaultSingletonBeanRegistry } from './beans/registry/default-singleton-bean-registry.js';
export type { Scope } from './beans/scope.js';

// AOP
export { type AdviceKind, advisorDefinition, aspectDefinition, pointcutDefinition } from './aop/advice-definitions.js';
export type { AdviceLayer } from './aop/advice-layers.js';
export type { Advisor } from './aop/advisor.js';
export { type Annotation, type AnnotationAdvisor, type AnnotationUse, createAnnotation } from './aop/annotation.js';
export type { AopOptions } from './aop/aop-options.js';
export {
  After,
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Before,
  Introduce,
  Pointcut,
} from './aop/aspect/decorators.js';
export {
  AbstractAutoProxyCreator,
  type AdviceList,
  DO_NOT_PROXY,
} from './aop/auto-proxy/abstract-auto-proxy-creator.js';
export { AspectAutoProxyCreator } from './aop/auto-proxy/aspect-auto-proxy-creator.js';
export { BeanNameAutoProxyCreator } from './aop/auto-proxy/bean-name-auto-proxy-creator.js';
export { AopConfigError, AopInvocationError, PointcutSyntaxError } from './aop/errors.js';
export type { JoinPoint, MethodInfo, MethodInterceptor, ProceedingJoinPoint } from './aop/join-point.js';
export { Logged, type LoggedOptions } from './aop/logging/logged.js';
export { LoggingInterceptor, type LoggingOptions } from './aop/logging/logging-interceptor.js';
export type { PointcutExpression } from './aop/pointcut/pointcut-expression.js';
export { Pointcuts } from './aop/pointcut/pointcuts.js';
export { currentProxy, getAopTarget, isAopProxy } from './aop/proxy/aop-proxy.js';
export { ProxyFactory } from './aop/proxy/proxy-factory.js';
export { HotSwappableTargetSource, type TargetSource } from './aop/target-source.js';

// Context
export { Bean } from './context/annotations/bean.js';
export {
  type Condition,
  Conditional,
  ConditionalOnBean,
  ConditionalOnMissingBean,
  ConditionalOnProperty,
  Profile,
} from './context/annotations/conditions.js';
export { EventListener } from './context/annotations/event-listener.js';
export { Import, type ImportBeanDefinitionRegistrar } from './context/annotations/import.js';
export { DependsOn, Lazy, Primary } from './context/annotations/modifiers.js';
export { OnStart, OnStop } from './context/annotations/start-stop.js';
export { Component, Configuration, Controller, Repository, Service } from './context/annotations/stereotypes.js';
export { ApplicationContext } from './context/application-context.js';
export type { BeanSource, BeanSourceContext } from './context/bean-source.js';
export type { ApplicationContextOptions } from './context/context-options.js';
export { Environment } from './context/environment/environment.js';
export { type PropertySource, propertySource } from './context/environment/property-source.js';
export {
  MissingRequiredPropertiesError,
  NoSuchMessageError,
  PlaceholderResolutionError,
  PropertyBindingError,
} from './context/errors.js';
export {
  type ApplicationEventMulticaster,
  type ApplicationEventPublisher,
  type ApplicationListener,
  ContextClosedEvent,
  ContextRefreshedEvent,
} from './context/events/events.js';
export type {
  BeanDefinitionRegistryPostProcessor,
  BeanFactoryPostProcessor,
} from './context/factory-post-processors.js';
export { type MessageSource, StaticMessageSource } from './context/messages/message-source.js';
export { requestScopeMiddleware } from './context/request/middleware.js';
export type { Resource } from './context/resource.js';

// Objects that beanloom did not make
export { createWeaver, type WeaveOptions, type Weaver, type WeaverOptions } from './weaver/weaver.js';

// Diagnostics
export type { BeanDescription, ContextDescription, EdgeDescription } from './context/diagnostics/description.js';
export { ContextValidationError } from './context/diagnostics/report.js';
