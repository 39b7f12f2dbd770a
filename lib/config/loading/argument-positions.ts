import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { LooseText } from '../../beans/definition/values.js';
import { emittedParameterTypes } from '../../core/decorations.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { parameterNames, parametersOf } from '../../core/parameter-list.js';
import { type BeanKey, isBeanType } from '../../core/token.js';
import { type AbstractClass, type AnyFunction, hasMethod, isClass } from '../../core/types.js';
import type { Place } from '../files/source-text.js';
import { argumentIndex } from '../model/bean-model.js';

/** An argument whose value is linked, and whose position may still be open. */
export interface Argument {
  readonly index?: number;
  readonly name?: string;
  readonly type?: unknown;
  readonly value: unknown;
  readonly at: Place;
}

/** What takes the arguments of a definition. */
interface Signature {
  readonly callable: AbstractClass | AnyFunction;
  readonly types?: readonly unknown[];
}

/** What a definition hands down to its children. */
interface Settled {
  readonly taken: ReadonlySet<number>;
  /** The named arguments of a template that has no class to match them against. */
  readonly waiting: readonly Argument[];
}

const NOTHING: Settled = { taken: new Set(), waiting: [] };

/**
 * Gives each argument its position. That waits until all files are read, since a name can be matched only against the
 * class, which may come from a parent definition or a factory bean further on.
 */
export class ArgumentPositions {
  readonly #written = new Map<BeanDefinition, readonly Argument[]>();
  readonly #settled = new Map<BeanDefinition, Settled>();

  constructor(private readonly find: (name: string) => BeanDefinition | undefined) {}

  add(definition: BeanDefinition, args: readonly Argument[]): void {
    if (args.length > 0 || definition.parent !== undefined) this.#written.set(definition, args);
  }

  /** Fills in `constructorArgs` of every definition that was added. */
  settle(): void {
    for (const definition of this.#written.keys()) {
      if (this.#settled.has(definition)) continue;
      // Ancestors first, since the arguments of a child follow those of its parent, as in Spring.
      const line = this.#lineOf(definition, (ancestor) => this.#settled.has(ancestor));
      let inherited = NOTHING;
      for (const each of line.reverse()) {
        inherited = this.#settled.get(each) ?? this.#place(each, inherited);
        this.#settled.set(each, inherited);
      }
    }
  }

  #place(definition: BeanDefinition, inherited: Settled): Settled {
    const own = this.#written.get(definition);
    own?.[0]?.at.checkHeap();
    const taken = new Set(inherited.taken);
    if (own === undefined) {
      definition.constructorArgs?.forEach((_, index) => taken.add(index));
      return { taken, waiting: inherited.waiting };
    }

    const args = [...inherited.waiting, ...own];
    const needsSignature = args.some(({ index, value }) => index === undefined || value instanceof LooseText);
    const signature = needsSignature ? this.#signatureOf(definition) : undefined;
    const waits = (arg: Argument): boolean =>
      arg.index === undefined && arg.name !== undefined && signature === undefined && definition.abstract === true;
    const placed = new Map<number, Argument>();
    const put = (index: number, arg: Argument): void => {
      const other = placed.get(index);
      if (other !== undefined && !inherited.waiting.includes(other)) {
        throw arg.at.error(`The argument at position ${index} is given twice.`, 'Remove one.');
      }
      placed.set(index, arg);
      taken.add(index);
      (definition.constructorArgs ??= [])[index] =
        arg.value instanceof LooseText && defaultTypes(signature)[index] === String ? arg.value.text : arg.value;
    };

    const open: Argument[] = [];
    for (const arg of args) {
      if (arg.index === undefined && arg.name === undefined) open.push(arg);
      else if (!waits(arg)) put(arg.index ?? this.#indexOfName(arg, signature), arg);
    }
    const untyped: Argument[] = [];
    for (const arg of open) {
      const index = signature?.types?.findIndex((type, at) => type === arg.type && !taken.has(at)) ?? -1;
      if (arg.type === undefined || index === -1) untyped.push(arg);
      else put(index, arg);
    }
    const free: number[] = [];
    for (let next = 0; free.length < untyped.length; next++) {
      if (!taken.has(next)) free.push(argumentIndex(`${next}`, untyped[free.length]!.at));
    }
    const types = untyped.some(({ type }) => type !== undefined) ? defaultTypes(signature) : [];
    const sorted = sortByType(
      untyped,
      free.map((index) => types[index]),
    );
    sorted.forEach((arg, at) => put(free[at]!, arg));
    return { taken, waiting: args.filter(waits) };
  }

  #indexOfName({ name, at }: Argument, signature: Signature | undefined): number {
    const problem = `No parameter is called "${name}".`;
    const byPosition = 'Give the position instead: minified code and { destructured } parameters have no names.';
    if (signature === undefined) {
      const remedy = 'Give its position instead, or load the definition that has the class first.';
      throw at.error(`The argument "${name}" cannot be matched: the function that takes it is not known yet.`, remedy);
    }
    const names = parameterNames(signature.callable);
    if (names.includes(name)) return names.indexOf(name);
    const known = names.filter((each) => each !== undefined);
    throw at.error(
      problem,
      didYouMean(name!, known) ?? `The parameters are: ${known.join(', ') || '(none)'}. ${byPosition}`,
    );
  }

  /** The definition, then its ancestors up to the first that `isLast`. The factory reports a missing parent or a loop. */
  #lineOf(definition: BeanDefinition, isLast = (_ancestor: BeanDefinition) => false): BeanDefinition[] {
    const line = new Set([definition]);
    for (const each of line) {
      const parent = each.parent === undefined || isLast(each) ? undefined : this.find(each.parent);
      if (parent !== undefined) line.add(parent);
    }
    return [...line];
  }

  #signatureOf(definition: BeanDefinition): Signature | undefined {
    const { factory, factoryBean, factoryMethod, beanClass } = flattened(this.#lineOf(definition));
    if (factory !== undefined) return { callable: factory };
    if (factoryMethod === undefined)
      return beanClass && { callable: beanClass, types: emittedParameterTypes(beanClass) };
    const type = factoryBean === undefined ? beanClass : this.#classOf(factoryBean);
    const owner: unknown = factoryBean === undefined ? type : type?.prototype;
    if (!hasMethod(owner, factoryMethod)) return undefined;
    return { callable: owner[factoryMethod]!, types: emittedParameterTypes(type!, factoryMethod) };
  }

  #classOf(key: BeanKey): AbstractClass | undefined {
    if (isBeanType(key)) return isClass(key) ? key : undefined;
    const definition = this.find(key);
    const { type, beanClass } = flattened(definition === undefined ? [] : this.#lineOf(definition));
    return isClass(type) ? type : beanClass;
  }
}

/** The types that the default values of the parameters show. */
function defaultTypes(signature: Signature | undefined): unknown[] {
  const parameters = signature === undefined ? [] : parametersOf(signature.callable);
  return parameters.map(({ defaultType, hasTextDefault }) => (hasTextDefault ? String : defaultType));
}

/** Arguments stay in their written order, unless that contradicts the `wanted` types and another order does not. */
function sortByType(args: readonly Argument[], wanted: readonly unknown[]): readonly Argument[] {
  const fits = (order: readonly Argument[]): boolean =>
    order.every(({ type }, at) => type === undefined || wanted[at] === undefined || type === wanted[at]);
  if (fits(args)) return args;
  const left = [...args];
  const take = (type: unknown): Argument | undefined => {
    const at = left.findIndex((arg) => arg.type === type);
    return at === -1 ? undefined : left.splice(at, 1)[0];
  };
  const sorted = wanted
    .map((type) => type && (take(type) ?? take(undefined)))
    .map((arg) => (arg ?? left.shift()) as Argument);
  return fits(sorted) ? sorted : args;
}

function flattened(line: readonly BeanDefinition[]): BeanDefinition {
  return line.reduceRight((merged, each) => Object.assign(merged, each), {});
}
