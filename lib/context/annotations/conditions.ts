import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { KeyOrThunk } from '../../beans/definition/values.js';
import { checkOptions } from '../../core/check-options.js';
import { type AnyDecorator, DecorationKind } from '../../core/decorations.js';
import { describeKey, isBeanKey } from '../../core/token.js';
import type { AbstractClass } from '../../core/types.js';
import type { Environment } from '../environment/environment.js';
import { matchesProfiles } from '../environment/profiles.js';
import { BEAN_SITES } from './modifiers.js';

/** What a condition may look at. */
export interface ConditionContext {
  readonly environment: Environment;
  /** Holds the definitions loaded so far. Ask it about them, but make no bean. */
  readonly beanFactory: DefaultListableBeanFactory;
  /** The class that carries the condition, or whose method does. */
  readonly declaringClass: AbstractClass;
  /** The `@Bean` method that carries the condition, if one does. */
  readonly methodName: string | undefined;
}

/** Decides whether a component or a `@Bean` method is loaded. */
export type Condition = (context: ConditionContext) => boolean;

export interface ConditionSpec {
  /** What the verdict rests on. One that rests on beans is reached after everything else has been loaded. */
  readonly restsOn: 'environment' | 'beans' | 'anything';
  /** `undefined` if the condition holds, and otherwise what it needs: `needs the profile "production"`. */
  objection(context: ConditionContext): string | undefined;
}

export const PROFILE = new DecorationKind<ConditionSpec>('@Profile', BEAN_SITES);
export const CONDITIONAL = new DecorationKind<ConditionSpec>('@Conditional', BEAN_SITES);

/** Loads a component or a `@Bean` method only if one of the expressions holds, such as `'production & !eu'`. */
export function Profile(...expressions: string[]): AnyDecorator {
  if (expressions.length === 0) throw new TypeError("@Profile needs a profile: write @Profile('production').");
  for (const expression of expressions) matchesProfiles(expression, () => true);
  return PROFILE.decorator({
    restsOn: 'environment',
    objection: ({ environment }) =>
      environment.acceptsProfiles(...expressions)
        ? undefined
        : `needs the profile ${quoted(expressions, ' or ')} (active: ${quoted(environment.activeProfiles, ', ') || 'none'})`,
  });
}

function quoted(texts: readonly string[], separator: string): string {
  return texts.map((text) => `"${text}"`).join(separator);
}

/** Loads a component or a `@Bean` method only if `condition` returns true. It is asked on each refresh. */
export function Conditional(condition: Condition): AnyDecorator {
  if (typeof condition !== 'function') {
    throw new TypeError('@Conditional takes a function: write @Conditional(({ environment }) => ...).');
  }
  return CONDITIONAL.decorator({
    restsOn: 'anything',
    objection(context) {
      const verdict: unknown = condition(context);
      if (typeof verdict === 'boolean') return verdict ? undefined : 'has a @Conditional that returned false';
      throw new TypeError(
        `The @Conditional in ${describeKey(context.declaringClass)} must return true or false, and cannot be async.`,
      );
    },
  });
}

/** Loads it only if the property is set and is not `false` or, given `havingValue`, equals that. Case is ignored. */
export function ConditionalOnProperty(
  key: string,
  options: { havingValue?: string; matchIfMissing?: boolean } = {},
): AnyDecorator {
  if (typeof key !== 'string') throw new TypeError("@ConditionalOnProperty needs a key, such as 'cache.enabled'.");
  checkOptions('@ConditionalOnProperty', options, ['havingValue', 'matchIfMissing']);
  const wanted = options.havingValue?.toString().toLowerCase();
  return CONDITIONAL.decorator({
    restsOn: 'environment',
    objection({ environment }) {
      const value = environment.getProperty(key)?.toLowerCase();
      if (value === undefined) return options.matchIfMissing ? undefined : `needs the property "${key}"`;
      const holds = wanted === undefined ? value !== 'false' : value === wanted;
      return holds ? undefined : `needs another value of the property "${key}"`;
    },
  });
}

/** Loads it only if some bean matches `key`, in this context or a parent, wherever that bean is registered. */
export function ConditionalOnBean(key: KeyOrThunk): AnyDecorator {
  return onPresence('@ConditionalOnBean', key, true);
}

/** Loads it only if no other bean matches `key`: a default that steps aside, wherever the other is registered. */
export function ConditionalOnMissingBean(key: KeyOrThunk): AnyDecorator {
  return onPresence('@ConditionalOnMissingBean', key, false);
}

function onPresence(label: string, given: KeyOrThunk, wanted: boolean): AnyDecorator {
  if (!isBeanKey(given) && typeof given !== 'function') {
    throw new TypeError(`${label} takes a bean name, a class, a token, or () => Class for a class that comes later.`);
  }
  return CONDITIONAL.decorator({
    restsOn: 'beans',
    objection({ beanFactory }) {
      const key = isBeanKey(given) ? given : given();
      const present =
        typeof key === 'string'
          ? beanFactory.containsBean(key)
          : beanFactory.getBeanNamesForType(key, { allowEagerInit: false, includeAncestors: true }).length > 0;
      if (present === wanted) return undefined;
      return `${wanted ? 'needs a bean' : 'steps aside for the bean'} ${describeKey(key)}`;
    },
  });
}
