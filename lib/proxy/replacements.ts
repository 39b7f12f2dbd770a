// Functions that are put on an object through its proxy, such as spies.
//
// Most have read the method from the proxy, and so call through a wrapper: they stand outside it, and read back as they
// are. The spies of Vitest and node:test take the bare method from its descriptor: they go inside a wrapper.

const sides = new WeakMap<object, 'outside' | 'inside'>();

/** On which side of the wrapper a function belongs, if it was put there through a proxy. */
export function sideOf(value: unknown): 'outside' | 'inside' | undefined {
  return typeof value === 'function' ? sides.get(value) : undefined;
}

/** Takes note of a value that is assigned through a proxy. */
export function noteAssigned(value: unknown): void {
  if (typeof value === 'function' && !sides.has(value)) sides.set(value, 'outside');
}

/** Takes note of a value that is defined through a proxy over `before`, in place of which it may have been shown a wrapper. */
export function noteDefined(value: unknown, before: unknown, showedWrapper: boolean): void {
  if (showedWrapper || !isMock(value) || sides.has(value)) return noteAssigned(value);
  sides.set(value, 'inside');
  // The spy will put this back.
  if (typeof before === 'function') sides.set(before, 'inside');
}

/** What a spy of Vitest 2 or 3 calls. Up to 3.1, they read a method of a superclass from the proxy, and so get a wrapper. */
export function spiedOn(spy: unknown): unknown {
  return (spy as Record<symbol, { impl?: unknown } | undefined>)[Symbol.for('tinyspy:spy')]?.impl;
}

/**
 * Jest, Vitest and node:test keep a spy's calls under `mock`, which Vitest 2 and 3 add only once the spy is in place.
 * Of these, only Jest assigns its spies.
 */
export function isMock(value: unknown): value is object {
  return typeof value === 'function' && (Reflect.get(value, 'mock') !== undefined || '_isMockFunction' in value);
}
