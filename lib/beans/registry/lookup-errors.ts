import { didYouMean } from '../../core/did-you-mean.js';
import { IllegalStateError } from '../../core/errors.js';
import { type BeanKey, type BeanType, describeKey } from '../../core/token.js';
import { classOf, isClass } from '../../core/types.js';
import { FactoryBean } from '../factory-bean.js';
import {
  BeanIsNotAFactoryError,
  BeanNotOfRequiredTypeError,
  NoSuchBeanDefinitionError,
  NoUniqueBeanDefinitionError,
} from '../errors.js';
import type { BeanHandle, BeanRecord } from './bean-record.js';
import type { BeanRegistry } from './bean-registry.js';
import { canonicalBeanName } from './names.js';

const LONGEST_LIST = 10;

function listNames(beans: readonly { name: string }[]): string {
  const names = beans.slice(0, LONGEST_LIST).map(({ name }) => `"${name}"`);
  return names.join(', ') + (beans.length > LONGEST_LIST ? ` and ${beans.length - LONGEST_LIST} more` : '');
}

function hintFor(registry: BeanRegistry, key: BeanKey): string | undefined {
  const hints = registry.lineage.flatMap(({ extensions }) => extensions.missingBeanHints.map((hint) => hint(key)));
  return hints.find((hint) => hint !== undefined);
}

/** Says that nothing matches, and the likeliest reason. */
export function noSuchBean(registry: BeanRegistry, key: BeanKey, qualifier?: string): NoSuchBeanDefinitionError {
  const qualified = qualifier === undefined ? '' : ` with the qualifier "${qualifier}"`;
  if (typeof key !== 'string') {
    const remedy = hintFor(registry, key) ?? typeRemedy(registry, key, qualifier);
    return new NoSuchBeanDefinitionError(
      `No bean${key === Object ? '' : ` of type ${describeKey(key)}`}${qualified}.`,
      { remedy },
    );
  }
  const name = canonicalBeanName(registry, key);
  const namesakes = registry.lineage.flatMap((each) => each.namesakes(name));
  if (namesakes.length > 0) {
    return new NoUniqueBeanDefinitionError(
      `The name "${name}" is shared by several classes: ${listNames(namesakes)}.`,
      namesakes.map((record) => record.name),
      { beanName: name, remedy: 'Ask for the bean by its class, or give each class a name of its own.' },
    );
  }
  const known = registry.lineage.flatMap(({ all }) => all.map((record) => record.name));
  const alias = name === key.replace(/^&+/, '') ? '' : `, for which "${key}" is an alias`;
  return new NoSuchBeanDefinitionError(`No bean named "${name}"${alias}${qualified}.`, {
    beanName: name,
    remedy: hintFor(registry, name) ?? didYouMean(name, known) ?? 'Register a bean of that name.',
  });
}

function typeRemedy(registry: BeanRegistry, type: BeanType, qualifier: string | undefined): string {
  const ofType = registry.lineage.flatMap(({ types }) => types.find(type));
  if (ofType.length > 0) {
    return qualifier === undefined
      ? `${listNames(ofType)} would match, but for autowireCandidate: false.`
      : (didYouMean(
          qualifier,
          ofType.flatMap(({ name, record }) => [name, ...(record.effective.qualifiers ?? [])]),
        ) ?? `Without the qualifier, these would match: ${listNames(ofType)}.`);
  }
  const records = registry.lineage.flatMap(({ all }) => all.filter(({ isListed }) => isListed));
  const lookalikes = records.filter((record) => typesOf(record).some(({ name }) => name === type.name));
  if (lookalikes.length > 0) {
    return `${listNames(lookalikes)} has another class or token that is also called ${type.name}. Import the same one in both places.`;
  }
  const register = isClass(type)
    ? `Register ${describeKey(type)} or a subclass.`
    : `Register a bean with provides: [${describeKey(type)}].`;
  const untyped = records.filter((record) =>
    record.isFactoryBean
      ? record.productType === undefined
      : record.kind !== 'instance' && typesOf(record).length === 0,
  );
  return untyped.length === 0
    ? register
    : `${register} If the factory of ${listNames(untyped)} makes it, declare its "type".`;
}

function typesOf({ instanceClass, declaredTypes }: BeanRecord): readonly BeanType[] {
  return instanceClass === undefined ? declaredTypes : [instanceClass, ...declaredTypes];
}

export function noUniqueBean(key: BeanKey, candidates: readonly BeanHandle[]): NoUniqueBeanDefinitionError {
  const primaries = candidates.filter(({ record }) => record.effective.primary);
  const tied = primaries.length > 1 ? primaries : candidates;
  return new NoUniqueBeanDefinitionError(
    `${tied.length} ${tied === primaries ? 'primary ' : ''}beans match ${describeKey(key)}: ${listNames(tied)}.`,
    tied.map(({ name }) => name),
    {
      remedy: `Mark ${tied === primaries ? 'only ' : ''}one of them primary, or choose one with a qualifier or by name.`,
    },
  );
}

function describeInstance(bean: unknown): string {
  const type = classOf(bean);
  return type === undefined ? 'null' : `of type ${describeKey(type)}`;
}

export function notOfRequiredType(name: string, bean: unknown, type: BeanType): BeanNotOfRequiredTypeError {
  return new BeanNotOfRequiredTypeError(
    `The bean "${name}" is ${describeInstance(bean)}, not ${describeKey(type)}.`,
    type,
    classOf(bean),
    {
      beanName: name,
      remedy: `Ask for its own type. If it does stand in for one, add provides: [${describeKey(type)}].`,
    },
  );
}

export function notAFactory(name: string, bean: unknown): BeanIsNotAFactoryError {
  return new BeanIsNotAFactoryError(
    `The bean "${name}" is ${describeInstance(bean)}, not a FactoryBean.`,
    FactoryBean,
    classOf(bean),
    { beanName: name, remedy: `Ask for "${name}" without the "&".` },
  );
}

export function nullBean(name: string, key: BeanKey): NoSuchBeanDefinitionError {
  return new NoSuchBeanDefinitionError(`No bean of type ${describeKey(key)}: "${name}" matches, but it is null.`, {
    beanName: name,
    remedy: 'Have its factory return a value, or make the injection point optional.',
  });
}

export function noSuchScope({ name, scope, definition, registry }: BeanRecord): IllegalStateError {
  const known = ['singleton', 'prototype', ...registry.extensions.scopes.keys()];
  return new IllegalStateError(`The bean "${name}" has the scope "${scope}", which is not registered.`, {
    beanName: name,
    source: definition.source,
    remedy: `${didYouMean(scope, known) ?? 'Add it with registerScope().'} The scopes are: ${known.join(', ')}.`,
  });
}
