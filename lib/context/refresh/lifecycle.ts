import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { IllegalStateError } from '../../core/errors.js';
import { type BeanKey, describeKey, isBeanKey } from '../../core/token.js';
import { closedDuringRefresh, Generation } from './generation.js';
import type { Blueprint } from './start-up.js';

/** Puts the refreshes and closes of one context in order, whenever and from wherever they are called. */
export class Lifecycle {
  /** The generation whose beans exist, or are being made or destroyed. */
  current: Generation | undefined;
  /** When the latest refresh began. */
  startupDate: Date | undefined;
  /** The refresh under way. `close()` calls it off by taking it away. */
  #refresh: { done?: Promise<void> } | undefined;
  #ending = 'has not been refreshed';

  /** @param expose Given the factory while it can serve lookups, and `undefined` afterwards. */
  constructor(
    private readonly blueprint: Blueprint,
    private readonly expose: (factory: DefaultListableBeanFactory | undefined) => void,
  ) {}

  refresh(): Promise<void> {
    if (this.current?.isCalledFromInside) {
      const remedy =
        'It would have to wait for its own caller. Call it once the running refresh() or close() has settled.';
      return Promise.reject(new IllegalStateError('refresh() was called by a bean as it starts or stops.', { remedy }));
    }
    if (this.#refresh !== undefined) return this.#refresh.done!;
    const refresh: { done?: Promise<void> } = (this.#refresh = {});
    return (refresh.done = this.#replaceGeneration(refresh));
  }

  close(): Promise<void> {
    const { current } = this;
    this.#refresh = undefined;
    if (current === undefined) return Promise.resolve();
    this.#ending = 'has been closed';
    const isFirst = !current.isStopping;
    const isInside = current.isCalledFromInside;
    const stopped = current.stop(true);
    if (!isInside) return stopped;
    // The stop waits for this caller, who therefore cannot wait for the stop.
    if (isFirst) stopped.catch((error: unknown) => current.logFailure(error));
    return Promise.resolve();
  }

  /** The error for a call that needs beans when there are none. */
  inactive(key?: BeanKey): IllegalStateError {
    const state = this.#refresh === undefined ? this.#ending : 'is still loading its definitions';
    const subject = isBeanKey(key) ? `Cannot get ${describeKey(key)}: the context` : 'The context';
    return new IllegalStateError(`${subject} ${state}.`, {
      beanName: typeof key === 'string' ? key : undefined,
      remedy: 'Use it after "await context.refresh()" and before close().',
    });
  }

  async #replaceGeneration(refresh: object): Promise<void> {
    try {
      const previous = this.current;
      if (previous !== undefined) {
        const isFirst = !previous.isStopping;
        await previous.stop(false).catch((error: unknown) => isFirst && previous.logFailure(error));
        if (this.#refresh !== refresh) throw closedDuringRefresh();
      }
      this.startupDate = new Date();
      this.#ending = 'failed to refresh';
      const generation: Generation = new Generation(this.blueprint, (available) => {
        this.expose(available ? generation.parts.factory : undefined);
        if (!available) this.current = undefined;
      });
      this.current = generation;
      await generation.start();
    } finally {
      if (this.#refresh === refresh) this.#refresh = undefined;
    }
  }
}
