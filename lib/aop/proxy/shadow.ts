/** The key under which an object tells Node's `util.inspect` how to show it. */
export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/**
 * An empty object for a Proxy to be built on in place of its real target. Node's `util.inspect` reads that object past
 * the traps, so it sends the inspector on to what `shown` gives.
 */
export function createShadow(isArray: boolean, shown: () => object): object {
  return Object.defineProperty(isArray ? [] : {}, INSPECT, { value: shown, configurable: true });
}
