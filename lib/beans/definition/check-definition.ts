import { didYouMean } from '../../core/did-you-mean.js';
import { isBeanKey, isBeanType } from '../../core/token.js';
import { isClass } from '../../core/types.js';
import { BeanDefinitionStoreError } from '../errors.js';
import type { BeanDefinition } from './bean-definition.js';

/** A test for the value of a key, and what the value should have been. */
type Rule = readonly [test: (value: unknown) => boolean, expected: string];

const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !(Symbol.iterator in value);

const NAME: Rule = [isName, 'a string that is not empty'];
const FLAG: Rule = [(value) => typeof value === 'boolean', 'true or false'];
const METHOD: Rule = [(value) => isName(value) || (isRecord(value) && isName(value.name)), 'the name of a method'];
const oneOf = (...allowed: string[]): Rule => [
  (value) => allowed.includes(value as string),
  `one of ${allowed.join(', ')}`,
];
const listOf = (test: Rule[0], what: string): Rule => [
  (value) => Array.isArray(value) && value.every(test),
  `an array of ${what}`,
];
const recordOf = (test: Rule[0], what: string): Rule => [
  (value) => isRecord(value) && Object.values(value).every(test),
  `an object whose values are ${what}`,
];

const RULES: ReadonlyMap<string, Rule> = new Map(
  Object.entries({
    beanClass: [isClass, 'a class'],
    factory: [(value) => typeof value === 'function', 'a function'],
    factoryBean: [isBeanKey, 'a bean name, a class or a token'],
    factoryMethod: NAME,
    type: [isBeanType, 'a class or a token'],
    provides: listOf(isBeanType, 'classes and tokens'),
    constructorArgs: [Array.isArray, 'an array'],
    properties: [isRecord, 'a plain object'],
    propertyTypes: recordOf((value) => isBeanType(value) || value === BigInt, 'classes and tokens'),
    autowire: oneOf('none', 'byName', 'byType', 'constructor'),
    dependencyCheck: oneOf('none', 'simple', 'objects', 'all'),
    dependsOn: listOf(isName, 'bean names'),
    scope: NAME,
    scopedProxy: FLAG,
    lazyInit: FLAG,
    initMethod: METHOD,
    destroyMethod: METHOD,
    primary: FLAG,
    qualifiers: listOf(isName, 'strings'),
    autowireCandidate: FLAG,
    order: [(value) => typeof value === 'number' && !Number.isNaN(value), 'a number'],
    priority: FLAG,
    parent: NAME,
    abstract: FLAG,
    lookupMethods: recordOf(isBeanKey, 'bean names, classes and tokens'),
    replacedMethods: recordOf(isBeanKey, 'bean names, classes and tokens'),
    role: oneOf('application', 'infrastructure'),
    description: [(value) => typeof value === 'string', 'a string'],
    source: NAME,
    attributes: [isRecord, 'a plain object'],
  } satisfies Record<keyof BeanDefinition, Rule>),
);

/** Refuses a definition with an unknown key, a value of the wrong kind, or nothing to make the bean from. */
export function checkDefinition(name: string, definition: BeanDefinition): void {
  if (!isRecord(definition)) {
    throw new BeanDefinitionStoreError(`The definition of "${name}" is not a plain object.`, {
      beanName: name,
      remedy: 'Pass one such as { beanClass: OrderService }.',
    });
  }
  for (const key in definition) {
    const rule = RULES.get(key);
    const value = definition[key];
    if (rule === undefined) {
      const remedy = didYouMean(key, RULES.keys()) ?? `The keys are: ${[...RULES.keys()].join(', ')}.`;
      throw invalidDefinition(name, definition, `has the unknown key "${key}"`, remedy);
    }
    if (value !== undefined && !rule[0](value)) {
      throw invalidDefinition(name, definition, `has a wrong value for "${key}"`, `It must be ${rule[1]}.`);
    }
  }
  if (definition.parent === undefined) checkComplete(name, definition);
}

/** For a definition that has nothing more to inherit. */
export function checkComplete(name: string, definition: BeanDefinition): void {
  if (definition.abstract || definition.factory !== undefined) return;
  if (definition.factoryBean !== undefined && definition.factoryMethod === undefined) {
    throw invalidDefinition(
      name,
      definition,
      'has a factoryBean but no factoryMethod',
      'Name the method to call on it.',
    );
  }
  if (definition.beanClass === undefined && definition.factoryBean === undefined) {
    const remedy = 'Give it a beanClass, a factory or a factoryBean, or mark it abstract.';
    throw invalidDefinition(name, definition, 'does not say how to make the bean', remedy);
  }
}

/** An error about one definition. `problem` completes the sentence "The definition of x ...". */
export function invalidDefinition(
  name: string,
  { source }: BeanDefinition,
  problem: string,
  remedy: string,
  cause?: unknown,
): BeanDefinitionStoreError {
  const details = { beanName: name, source, remedy };
  return new BeanDefinitionStoreError(
    `The definition of "${name}" ${problem}.`,
    cause ? { ...details, cause } : details,
  );
}
