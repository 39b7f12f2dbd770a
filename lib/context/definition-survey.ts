import type { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../beans/definition/bean-definition.js';
import { FactoryBean } from '../beans/factory-bean.js';
import { POST_PROCESSOR_HOOKS } from '../beans/post-processors.js';
import { ownDecorations } from '../core/decorations.js';
import {
  type AbstractClass,
  classOf,
  hasMethod,
  isObject,
  isSubclass,
  prototypeOf,
  superclassOf,
} from '../core/types.js';
import { EVENT_LISTENER } from './annotations/event-listener.js';
import { configures } from './configuration/declarations.js';

/** A part that a bean plays in the context itself. */
export type Role = 'registryProcessor' | 'factoryProcessor' | 'beanProcessor' | 'listener' | 'configuration';

/** A bean that plays a role. An object given to `registerSingleton` has no definition. */
export interface SurveyedBean {
  readonly name: string;
  readonly beanClass: AbstractClass;
  readonly definition: BeanDefinition | undefined;
}

export const PROCESSOR_ROLES: readonly Role[] = ['registryProcessor', 'factoryProcessor', 'beanProcessor'];

const ROLE_OF_METHOD = new Map<string, Role>([
  ['postProcessBeanDefinitionRegistry', 'registryProcessor'],
  ['postProcessBeanFactory', 'factoryProcessor'],
  ['onApplicationEvent', 'listener'],
  ...POST_PROCESSOR_HOOKS.map((hook) => [hook, 'beanProcessor'] as const),
]);

/** Finds the beans of each role in one pass over the definitions, which is repeated only when they change. */
export class DefinitionSurvey {
  #found = new Map<Role, SurveyedBean[]>();
  #version: number | undefined;

  constructor(private readonly factory: DefaultListableBeanFactory) {}

  /** In registration order. It is the same array for as long as nothing has changed. Nothing is built. */
  beansThatAre(role: Role): readonly SurveyedBean[] {
    if (this.#version !== this.factory.definitionVersion) this.#survey();
    return this.#found.get(role) ?? NONE;
  }

  /** For after a ready-made singleton has been registered, which changes no definition. */
  invalidate(): void {
    this.#version = undefined;
  }

  #survey(): void {
    const { factory } = this;
    const found = new Map<Role, SurveyedBean[]>();
    const note = (roles: ReadonlySet<Role>, bean: SurveyedBean): void => {
      for (const role of roles) {
        if (!found.has(role)) found.set(role, []);
        found.get(role)!.push(bean);
      }
    };
    factory.forEachDefinition((name, definition, beanClass) => {
      const roles = beanClass && rolesOfClass(beanClass);
      if (roles !== undefined) note(roles, { name, definition, beanClass: beanClass! });
    });
    for (const name of factory.getSingletonNames()) {
      if (factory.containsBeanDefinition(name)) continue;
      const instance = factory.getSingleton(name);
      const roles = rolesOfObject(instance);
      if (roles.size > 0) note(roles, { name, definition: undefined, beanClass: classOf(instance)! });
    }
    this.#found = found;
    this.#version = factory.definitionVersion;
  }
}

/** The name that gives the bean itself, even where it is a FactoryBean. */
export function ownName({ name, beanClass }: Pick<SurveyedBean, 'name' | 'beanClass'>): string {
  return isSubclass(beanClass, FactoryBean) ? `&${name}` : name;
}

const NONE: readonly SurveyedBean[] = [];

/** The roles of a finished object, whose methods may be its own. */
export function rolesOfObject(instance: unknown): Set<Role> {
  const type = classOf(instance);
  const roles = (type && rolesOfClass(type)) ?? new Set<Role>();
  for (const [method, role] of ROLE_OF_METHOD) if (hasOwnMethod(instance, method)) roles.add(role);
  return roles;
}

/** Unlike a plain read, this is not fooled by a mock or an RPC client that answers to every name. */
export function hasOwnMethod(instance: unknown, method: string): boolean {
  return isObject(instance) && Object.hasOwn(instance, method) && hasMethod(instance, method);
}

/** Lists the few names that a prototype has, which costs far less than asking it for each hook that it lacks. */
function rolesOfClass(type: AbstractClass): Set<Role> | undefined {
  let roles: Set<Role> | undefined;
  for (let each: AbstractClass | undefined = type; each !== undefined; each = superclassOf(each)) {
    for (const method of Object.getOwnPropertyNames(prototypeOf(each))) {
      const role = ROLE_OF_METHOD.get(method);
      if (role !== undefined) (roles ??= new Set()).add(role);
    }
    for (const decoration of ownDecorations(each)) {
      if (decoration.kind === EVENT_LISTENER) (roles ??= new Set()).add('listener');
      else if (configures(decoration)) (roles ??= new Set()).add('configuration');
    }
  }
  return roles;
}
