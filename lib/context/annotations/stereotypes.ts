import {
  COMPONENT,
  COMPONENT_OPTIONS,
  type ComponentOptions,
  type Injectable,
  type InjectedArgs,
  type StereotypeOptions,
} from '../../beans/annotations/component-options.js';
import { checkOptions } from '../../core/check-options.js';
import type { ClassDecoratorOf } from '../../core/decorations.js';

/** Assignability alone lets a list be longer than the parameters; the property's name is the compiler's message. */
export type NoExtraArguments<
  I extends readonly unknown[],
  P extends readonly unknown[],
> = I['length'] extends P['length'] ? unknown : { 'the inject list does not match the number of parameters': never };

/** A class decorator that compiles only where the constructor takes what `I` injects. */
export type InjectingClassDecorator<I extends readonly Injectable[]> = <
  C extends abstract new (...args: InjectedArgs<I>) => unknown,
>(
  target: C & NoExtraArguments<I, ConstructorParameters<C>>,
  context?: ClassDecoratorContext,
) => void;

/** `@Component` or one of its siblings. */
export interface Stereotype {
  /** What pointcuts call it. */
  readonly stereotypeName: string;
  <const I extends readonly Injectable[]>(options: ComponentOptions<I> & { inject: I }): InjectingClassDecorator<I>;
  (nameOrOptions?: string | (ComponentOptions & { inject?: undefined })): ClassDecoratorOf;
}

function stereotype(name: string): Stereotype {
  const label = `@${name}`;
  const bare: StereotypeOptions = { stereotype: name };
  const decorate = (given?: string | ComponentOptions): ClassDecoratorOf => {
    if (given === undefined) return COMPONENT.decorator(bare);
    const options = typeof given === 'string' ? { name: given } : given;
    checkBeanOptions(label, options, COMPONENT_OPTIONS);
    const recorded: StereotypeOptions = { stereotype: name, ...options };
    return COMPONENT.decorator(recorded);
  };
  return Object.assign(decorate, { stereotypeName: name });
}

/** Refuses the mistakes that `@Component` and `@Bean` have in common, at the line that makes them. */
export function checkBeanOptions(label: string, options: ComponentOptions, known: readonly string[]): void {
  if (typeof options === 'function') throw new TypeError(`${label} takes a name or options: write ${label}().`);
  checkOptions(label, options, known);
  if (options.name !== undefined && (typeof options.name !== 'string' || options.name === '')) {
    throw new TypeError(`The name given to ${label} must be a string that is not empty.`);
  }
  for (const key of LISTS) {
    if (options[key] === undefined || Array.isArray(options[key])) continue;
    throw new TypeError(`The option "${key}" of ${label} is a list: write ${key}: [...].`);
  }
}

const LISTS = ['inject', 'provides', 'dependsOn', 'qualifiers'] as const;

/** Marks a class as a bean. `inject` lists its constructor's arguments, and the compiler checks the list. */
export const Component: Stereotype = stereotype('Component');

/** A `@Component` that holds business logic. */
export const Service: Stereotype = stereotype('Service');

/** A `@Component` that reads and writes stored data. */
export const Repository: Stereotype = stereotype('Repository');

/** A `@Component` that handles requests. */
export const Controller: Stereotype = stereotype('Controller');

/** A `@Component` whose purpose is its `@Bean` methods and `@Import`s. */
export const Configuration: Stereotype = stereotype('Configuration');
