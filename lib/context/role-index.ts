import type { BeanDefinition } from '../beans/definition/bean-definition.js';
import { FactoryBean } from '../beans/factory-bean.js';
import { POST_PROCESSOR_HOOKS } from '../beans/post-processors.js';
import type { BeanRecord } from '../beans/registry/bean-record.js';
import type { BeanRegistry } from '../beans/registry/bean-registry.js';
import { RecordList } from '../beans/registry/record-index.js';
import { writtenDecorations } from '../core/decorations.js';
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
import { ON_START, ON_STOP } from './annotations/start-stop.js';
import { configures } from './configuration/declarations.js';

/** A part that a bean plays in the context itself. */
export type Role = 'registryProcessor' | 'factoryProcessor' | 'beanProcessor' | 'listener' | 'configuration' | 'phased';

/** A bean that plays a role. An object given to `registerSingleton` has no definition. */
export interface BeanWithRole {
  readonly name: string;
  readonly beanClass: AbstractClass;
  readonly definition: BeanDefinition | undefined;
  readonly roles: ReadonlySet<Role>;
}

export const PROCESSOR_ROLES: readonly Role[] = ['registryProcessor', 'factoryProcessor', 'beanProcessor'];

const ROLE_OF_METHOD = new Map<string, Role>([
  ['postProcessBeanDefinitionRegistry', 'registryProcessor'],
  ['postProcessBeanFactory', 'factoryProcessor'],
  ['onApplicationEvent', 'listener'],
  ...POST_PROCESSOR_HOOKS.map((hook) => [hook, 'beanProcessor'] as const),
]);

/** Finds the beans of each role from their definitions. Nothing is built. */
export class RoleIndex {
  readonly #beans: RecordList<BeanWithRole>;

  constructor(registry: BeanRegistry) {
    this.#beans = new RecordList(registry, readRoles);
  }

  /** All that have a role, in registration order. It is the same array for as long as none of them has changed. */
  get all(): readonly BeanWithRole[] {
    return this.#beans.items;
  }

  beansThatAre(role: Role): BeanWithRole[] {
    return this.all.filter(({ roles }) => roles.has(role));
  }
}

function readRoles(record: BeanRecord): BeanWithRole | undefined {
  const { name, kind, registry } = record;
  const instance = kind === 'instance' ? registry.singletons.getSingleton(name) : undefined;
  const beanClass = kind === 'instance' ? classOf(instance) : record.declaredClass;
  const roles = beanClass && (kind === 'instance' ? rolesOfObject(instance) : rolesOfClass(beanClass));
  if (!roles?.size) return undefined;
  return { name, roles, beanClass: beanClass!, definition: kind === 'instance' ? undefined : record.effective };
}

/** The name that gives the bean itself, even where it is a FactoryBean. */
export function ownName({ name, beanClass }: Pick<BeanWithRole, 'name' | 'beanClass'>): string {
  return isSubclass(beanClass, FactoryBean) ? `&${name}` : name;
}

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
    const methods = Object.getOwnPropertyNames(prototypeOf(each));
    const decorations = writtenDecorations(each);
    for (let at = 0; at < methods.length; at++) {
      const role = ROLE_OF_METHOD.get(methods[at]!);
      if (role !== undefined) (roles ??= new Set()).add(role);
    }
    for (let at = 0; at < decorations.length; at++) {
      const decoration = decorations[at]!;
      if (decoration.kind === EVENT_LISTENER) (roles ??= new Set()).add('listener');
      else if (decoration.kind === ON_START || decoration.kind === ON_STOP) (roles ??= new Set()).add('phased');
      else if (configures(decoration)) (roles ??= new Set()).add('configuration');
    }
  }
  return roles;
}
