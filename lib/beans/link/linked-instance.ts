import type { AbstractClass } from '../../core/types.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { isText } from '../definition/values.js';
import { emittedPropertyType, parsePropertyPath } from '../text/property-path.js';
import { type ClassMembers, type InjectedMember, membersOf, NO_MEMBERS } from './class-members.js';
import type { Need, Problem } from './needs.js';
import type { ValueLinker } from './value-linker.js';

export type Properties = BeanDefinition['properties'];

/** What is done to an instance of one class once it exists. */
export interface LinkedInstance {
  /** What the decorators of the class ask for. */
  readonly declared: ClassMembers;
  /** Set if they, or the property paths, cannot be read. */
  readonly problem: Problem | undefined;
  /** The decorated members that the properties leave to be injected. */
  readonly members: readonly { readonly member: InjectedMember; readonly needs: readonly Need[] }[];
  readonly properties: readonly LinkedProperty[];
}

export interface LinkedProperty {
  readonly path: readonly string[];
  readonly need: Need;
}

/** For the usual bean, which takes all that it needs as arguments. */
export const BARE: LinkedInstance = { declared: NO_MEMBERS, problem: undefined, members: [], properties: [] };

/** Decorated members come first, then the definition's properties, which therefore win. */
export function linkInstance(
  linker: ValueLinker,
  type: AbstractClass | undefined,
  properties: Properties,
): LinkedInstance {
  linker.stage = 'property';
  try {
    const declared = membersOf(type);
    if (declared === NO_MEMBERS && properties === undefined) return BARE;
    const members = declared.injected
      .filter(({ member, site }) => site === 'method' || !Object.hasOwn(properties ?? {}, member))
      .map((member) => ({ member, needs: member.points.map(linker.link, linker) }));
    return { declared, problem: undefined, members, properties: linkProperties(linker, type, properties) };
  } catch (error) {
    return { ...BARE, problem: linker.problem(() => error) };
  }
}

export function linkProperties(
  linker: ValueLinker,
  type: AbstractClass | undefined,
  properties: Properties,
): LinkedProperty[] {
  linker.stage = 'property';
  return Object.entries(properties ?? {}).map(([key, value]) => {
    const path = parsePropertyPath(key);
    const declared =
      linker.holder.effective.propertyTypes?.[key] ??
      (type && isText(value) ? emittedPropertyType(type, key) : undefined);
    return { path, need: linker.link({ label: `property ${key}`, member: key, value, type: declared }) };
  });
}
