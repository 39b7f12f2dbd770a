import type { AbstractClass, AnyFunction } from '../../core/types.js';
import { DefinitionValue } from '../definition/values.js';

/** One place that receives a value: an argument, a field, a setter or a property. */
export interface InjectionPoint {
  /** As paths show it: `field billing`, `constructor parameter 0`. */
  readonly label: string;
  /** What goes there: a plain value or a definition value. */
  readonly value: unknown;
  /** The declared or emitted type, to which a string is converted. */
  readonly type: unknown;
  /** The name of the field or property. It settles a tie between beans, and its initial value hints at a type. */
  readonly member: string | symbol | undefined;
  /** For a parameter: whose it is, so that its name can be read should there be a tie. */
  readonly parameterOf: AbstractClass | AnyFunction | undefined;
  readonly index: number | undefined;
}

export function memberPoint(
  label: string,
  member: string | symbol | undefined,
  value: unknown,
  type?: unknown,
): InjectionPoint {
  return { label, value, type, member, parameterOf: undefined, index: undefined };
}

/** A parameter of a constructor, a factory or a method. */
export class ParameterPoint implements InjectionPoint {
  constructor(
    private readonly owner: string,
    readonly parameterOf: AbstractClass | AnyFunction | undefined,
    readonly index: number,
    readonly value: unknown,
    readonly type: unknown,
  ) {}

  get label(): string {
    return `${this.owner} parameter ${this.index}`;
  }

  get member(): undefined {
    return undefined;
  }
}

/** The value of a point that nothing describes. It is an error only if the point has to be filled. */
export class UnknownDependency extends DefinitionValue<never> {
  constructor(
    readonly problem: string,
    readonly remedy: string,
  ) {
    super();
  }
}
