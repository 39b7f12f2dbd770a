import { COMPONENT, type ComponentOptions } from '../../beans/annotations/component-options.js';
import { QUALIFIER } from '../../beans/annotations/injection.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { DefinitionValue, ref } from '../../beans/definition/values.js';
import { BeanDefinitionStoreError } from '../../beans/errors.js';
import {
  type Decoration,
  emittedType,
  ownDecorations,
  writtenClass,
  writtenDecorations,
} from '../../core/decorations.js';
import { ORDER } from '../../core/order.js';
import { describeKey } from '../../core/token.js';
import { type AbstractClass, isClass, sourceOf, superclassOf, wrappedClass } from '../../core/types.js';
import { BEAN, type BeanOptions } from '../annotations/bean.js';
import { CONDITIONAL, type ConditionSpec, PROFILE } from '../annotations/conditions.js';
import { IMPORT } from '../annotations/import.js';
import { DEPENDS_ON, LAZY, PRIMARY } from '../annotations/modifiers.js';

/** What the decorators on a class, or on one of its `@Bean` methods, say about the bean. */
export interface Declaration {
  /** The name that was written, if one was. */
  name: string | undefined;
  definition: BeanDefinition;
  conditions: ConditionSpec[] | undefined;
}

export interface ComponentDeclaration extends Declaration {
  /** Whether the class or a superclass has `@Import` or `@Bean` methods. */
  configures: boolean;
  /** The class from which its name is derived, if none was written. */
  readonly namesake: AbstractClass;
}

export interface MethodDeclaration extends Declaration {
  name: string;
  readonly methodName: string;
  readonly isStatic: boolean;
  readonly aliases: readonly string[];
}

/**
 * Reads a class, which needs no stereotype. Only `@Import` and `@Bean` methods are inherited.
 * @param registered Nobody can register a class that a decorator has replaced, so a subclass of one of these is its own bean.
 */
export function readComponent(type: AbstractClass, registered?: Pick<Set<unknown>, 'has'>): ComponentDeclaration {
  const superclass = superclassOf(type);
  const namesake = superclass === undefined ? type : writtenClass(type);
  const isOwnBean = namesake !== type && registered?.has(namesake) === true && wrappedClass(type) === undefined;
  const declaration: ComponentDeclaration = {
    name: undefined,
    definition: { beanClass: type },
    conditions: undefined,
    configures: false,
    namesake: isOwnBean ? type : namesake,
  };
  const decorations = isOwnBean || namesake === type ? writtenDecorations(type) : ownDecorations(type);
  for (let at = 0; at < decorations.length; at++) {
    const decoration = decorations[at]!;
    if (COMPONENT.is(decoration)) applyOptions(decoration.value, declaration);
    else if (configures(decoration)) declaration.configures = true;
    else if (decoration.site === 'class') applyModifier(decoration, declaration);
    else if (isModifier(decoration)) requireBeanMethod(type, decoration);
  }
  for (let parent = superclass; parent !== undefined; parent = superclassOf(parent)) {
    declaration.configures ||= ownDecorations(parent).some(configures);
  }
  return declaration;
}

/**
 * A subclass with a name of its own may have come from a decorator too, and then the options of the class that it
 * replaced are lost. The sign is that its source does not name that class, which is enough for a warning only.
 */
export function lostOptionsWarning(type: AbstractClass, registered: Pick<Set<unknown>, 'has'>): string | undefined {
  const parent = superclassOf(type);
  if (parent === undefined || type.name === '' || registered.has(parent)) return;
  if (COMPONENT.valueOn(type) && COMPONENT.valueOn(parent)) return;
  if (!ownDecorations(parent).some(({ site }) => site === 'class')) return;
  const { name, conditions, definition, namesake } = readComponent(parent);
  if ((name ?? conditions) === undefined && Object.keys(definition).length === 1) return;
  if (writtenClass(type) === namesake || sourceOf(type).includes(namesake.name)) return;
  return (
    `${type.name} extends ${namesake.name}, but does not take its name, scope or conditions. If a class decorator made ` +
    `it, write that decorator below beanloom's. If you wrote it, give it a @Component() of its own.`
  );
}

/** Whether a decoration makes its class a configuration class. */
export function configures({ kind }: Decoration): boolean {
  return kind === BEAN || kind === IMPORT;
}

/** The name of a component that was given none. */
export function defaultBeanName(type: AbstractClass, namesake = writtenClass(type)): string {
  const own: unknown = Reflect.get(namesake, 'name');
  const name = typeof own === 'string' && own !== '' ? own : 'anonymous';
  return name.charAt(0).toLowerCase() + name.slice(1);
}

/** The `@Bean` methods of a class and its superclasses. An override with its own `@Bean` replaces the inherited one. */
export function readBeanMethods(type: AbstractClass): MethodDeclaration[] {
  const parent = superclassOf(type);
  // Standard decorators run static members first and legacy ones last, so the order is made the same here.
  const marked = [...BEAN.own(type)].sort((a, b) => Number(b.isStatic) - Number(a.isStatic));
  const own = marked.map((decoration) => readBeanMethod(type, decoration));
  const inherited = (parent === undefined ? [] : readBeanMethods(parent)).filter(
    (method) => !own.some((each) => each.methodName === method.methodName && each.isStatic === method.isStatic),
  );
  return [...inherited, ...own];
}

function readBeanMethod(type: AbstractClass, marked: Decoration<BeanOptions>): MethodDeclaration {
  const { member, isStatic, value: options } = marked;
  if (typeof member !== 'string' || marked.privateAccess !== undefined) {
    throw new BeanDefinitionStoreError(`@Bean cannot mark ${describeKey(type)}.${String(member)}.`, {
      remedy: 'Give the method an ordinary name: a #private or symbol method cannot be called by the container.',
    });
  }
  const definition: BeanDefinition = { factoryMethod: member };
  const declaration: MethodDeclaration = {
    name: member,
    methodName: member,
    isStatic,
    aliases: options.aliases ?? [],
    definition,
    conditions: undefined,
  };
  applyOptions(options, declaration);
  const made = options.type ?? emittedReturnType(type, member, isStatic);
  if (made !== undefined) definition.type = made;
  if (options.inject !== undefined) {
    definition.constructorArgs = options.inject.map((each) => (each instanceof DefinitionValue ? each : ref(each)));
  }
  for (const decoration of ownDecorations(type)) {
    if (decoration.site !== 'method' || decoration.member !== member || decoration.isStatic !== isStatic) continue;
    if (ORDER.is(decoration)) Object.assign(definition, decoration.value);
    else if (QUALIFIER.is(decoration)) definition.qualifiers = [...(definition.qualifiers ?? []), decoration.value];
    else applyModifier(decoration, declaration);
  }
  return declaration;
}

function emittedReturnType(type: AbstractClass, method: string, isStatic: boolean): AbstractClass | undefined {
  const emitted: unknown = isStatic
    ? Reflect.getMetadata('design:returntype', type, method)
    : emittedType(type, method, 'returntype');
  // These are what the compiler emits for an interface and for an async method.
  return isClass(emitted) && emitted !== Object && emitted !== Promise ? emitted : undefined;
}

const READ_ELSEWHERE = new Set(['stereotype', 'inject', 'type', 'aliases']);

function applyOptions(options: ComponentOptions, declaration: Declaration): void {
  const definition = declaration.definition as Record<string, unknown>;
  for (const key in options) {
    const value = options[key as keyof ComponentOptions];
    if (value === undefined || READ_ELSEWHERE.has(key)) continue;
    if (key === 'name') declaration.name = value as string;
    else if (key === 'lazy') definition.lazyInit = value;
    else definition[key] = Array.isArray(value) ? [...((definition[key] ?? []) as unknown[]), ...value] : value;
  }
}

function isModifier({ kind }: Decoration): boolean {
  return kind === PRIMARY || kind === LAZY || kind === DEPENDS_ON || kind === PROFILE || kind === CONDITIONAL;
}

function applyModifier(decoration: Decoration, declaration: Declaration): void {
  const { definition } = declaration;
  if (PRIMARY.is(decoration)) definition.primary = true;
  else if (LAZY.is(decoration)) definition.lazyInit = decoration.value;
  else if (DEPENDS_ON.is(decoration)) definition.dependsOn = [...(definition.dependsOn ?? []), ...decoration.value];
  // Decorators run from the bottom up, and conditions are asked from the top down.
  else if (PROFILE.is(decoration) || CONDITIONAL.is(decoration)) {
    (declaration.conditions ??= []).unshift(decoration.value);
  }
}

function requireBeanMethod(type: AbstractClass, { kind, member }: Decoration): void {
  if (BEAN.valueOn(type, member) !== undefined) return;
  throw new BeanDefinitionStoreError(`${kind.label} does nothing on ${describeKey(type)}.${String(member)}.`, {
    remedy: 'Add @Bean() to the method, or move the decorator to the class.',
  });
}
