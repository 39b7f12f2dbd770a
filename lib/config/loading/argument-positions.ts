import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { emittedParameterTypes } from '../../core/decorations.js';
import { didYouMean } from '../../core/did-you-mean.js';
import { parameterNames } from '../../core/parameter-names.js';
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

/**
 * Gives each argument its position. That waits until all files are read, since a name can be matched only against the
 * class, which may come from a parent definition or a factory bean further on.
 */
export class ArgumentPositions {
  readonly #written = new Map<BeanDefinition, readonly Argument[]>();
  readonly #names = new Map<unknown, readonly (string | undefined)[]>();

  constructor(private readonly find: (name: string) => BeanDefinition | undefined) {}

  add(definition: BeanDefinition, args: readonly Argument[]): void {
    if (args.length > 0 || definition.parent !== undefined) this.#written.set(definition, args);
  }

  /** Fills in `constructorArgs` of every definition that was added. */
  settle(): void {
    for (const [definition, own] of this.#written) {
      // A child is placed with its ancestors' arguments, so that its own follow theirs, as in Spring.
      const line = this.#lineOf(definition);
      const args = line.toReversed().flatMap((each) => this.#written.get(each) ?? []);
      refuseRepeats(own);
      if (args.length > 0) definition.constructorArgs = this.#place(args, line);
    }
  }

  #place(args: readonly Argument[], line: readonly BeanDefinition[]): unknown[] {
    const signature = args.some(({ index }) => index === undefined) ? this.#signatureOf(line) : undefined;
    const placed: unknown[] = [];
    const open = args.filter((arg) => {
      if (arg.index === undefined && arg.name === undefined) return true;
      // A template with no class leaves its named arguments to its children.
      if (arg.index === undefined && signature === undefined && line[0]!.abstract) return false;
      placed[arg.index ?? this.#indexOfName(arg, signature)] = arg.value;
      return false;
    });
    const untyped = open.filter(({ type, value }) => {
      const index = signature?.types?.findIndex((each, at) => each === type && !(at in placed)) ?? -1;
      if (type === undefined || index === -1) return true;
      placed[index] = value;
      return false;
    });
    let next = 0;
    for (const { value, at } of untyped) {
      while (next in placed) next++;
      placed[argumentIndex(`${next}`, at)] = value;
    }
    return placed;
  }

  #indexOfName({ name, at }: Argument, signature: Signature | undefined): number {
    const problem = `No parameter is called "${name}".`;
    const byPosition = 'Give the position instead: minified code and { destructured } parameters have no names.';
    if (signature === undefined) {
      const remedy = 'Give its position instead, or load the definition that has the class first.';
      throw at.error(`The argument "${name}" cannot be matched: the function that takes it is not known yet.`, remedy);
    }
    const names = this.#names.get(signature.callable) ?? parameterNames(signature.callable);
    this.#names.set(signature.callable, names);
    if (names.includes(name)) return names.indexOf(name);
    const known = names.filter((each) => each !== undefined);
    throw at.error(
      problem,
      didYouMean(name!, known) ?? `The parameters are: ${known.join(', ') || '(none)'}. ${byPosition}`,
    );
  }

  /** The definition, then its ancestors. The factory reports a missing parent or a loop. */
  #lineOf(definition: BeanDefinition): BeanDefinition[] {
    const line = new Set<BeanDefinition>();
    for (let each: BeanDefinition | undefined = definition; each !== undefined && !line.has(each);) {
      line.add(each);
      each = each.parent === undefined ? undefined : this.find(each.parent);
    }
    return [...line];
  }

  #signatureOf(line: readonly BeanDefinition[]): Signature | undefined {
    const { factory, factoryBean, factoryMethod, beanClass } = flattened(line);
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

function flattened(line: readonly BeanDefinition[]): BeanDefinition {
  return line.reduceRight((merged, each) => Object.assign(merged, each), {});
}

function refuseRepeats(args: readonly Argument[]): void {
  const seen = new Set<number | string>();
  for (const { index, name, at } of args) {
    const key = index ?? name;
    if (key === undefined) continue;
    if (seen.has(key)) throw at.error(`The argument ${JSON.stringify(key)} is given twice.`, 'Remove one.');
    seen.add(key);
  }
}
