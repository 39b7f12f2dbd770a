import { type ClassKey, isClass } from './types.js';

declare const tokenType: unique symbol;

/** Stands for an interface at run time. Make one with {@link token}. */
export class Token<T = unknown> {
  declare readonly [tokenType]: T;

  constructor(readonly name: string) {}

  toString(): string {
    return this.name;
  }
}

/** Makes a key for an interface. Its identity is the token itself; the name is only for messages. */
export function token<T>(name: string): Token<T> {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError("A token needs a name for messages: write token<Clock>('Clock').");
  }
  return new Token(name);
}

/** A class, which also matches its subclasses, or a token. */
export type BeanType<T = unknown> = ClassKey<T> | Token<T>;

/** What a bean is asked for by: its name, a class or a token. */
export type BeanKey<T = unknown> = string | BeanType<T>;

export function isBeanType(value: unknown): value is BeanType {
  return isClass(value) || value instanceof Token;
}

export function isBeanKey(value: unknown): value is BeanKey {
  return typeof value === 'string' || isBeanType(value);
}

/** A key as messages show it. */
export function describeKey(key: BeanKey): string {
  return typeof key === 'string' ? `"${key}"` : key.name || '(anonymous class)';
}
