import { didYouMean } from '../../core/did-you-mean.js';
import { IllegalStateError } from '../../core/errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Scope } from '../scope.js';

/** The custom scope of a bean. */
export function scopeOf(record: BeanRecord): Scope {
  const { scopes } = record.registry.extensions;
  const scope = scopes.get(record.scope);
  if (scope !== undefined) return scope;
  const known = ['singleton', 'prototype', ...scopes.keys()];
  throw new IllegalStateError(`The bean "${record.name}" has the scope "${record.scope}", which is not registered.`, {
    beanName: record.name,
    source: record.definition.source,
    remedy: `${didYouMean(record.scope, known) ?? 'Add it with registerScope().'} The scopes are: ${known.join(', ')}.`,
  });
}
