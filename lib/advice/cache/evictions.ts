// Not the global one, which fake timers stop.
import { performance } from 'node:perf_hooks';

/** Stands for every key of a cache. */
export const ALL = Symbol('all');
export type Target = string | typeof ALL;

const REMEMBERED = 10_000;

/** Which keys of one cache are being changed now, and when others last were. */
export class Evictions {
  readonly #holds = new Map<Target, number>();
  readonly #releasedAt = new Map<string, number>();
  /** Any key may have been released as late as this. */
  #allReleasedAt = -Infinity;

  hold(target: Target): void {
    this.#holds.set(target, (this.#holds.get(target) ?? 0) + 1);
  }

  release(target: Target): void {
    const left = this.#holds.get(target)! - 1;
    if (left > 0) this.#holds.set(target, left);
    else this.#holds.delete(target);
    // Forgetting the keys costs only the loads that are running now, which are then not kept.
    if (target === ALL || this.#releasedAt.size >= REMEMBERED) {
      this.#releasedAt.clear();
      this.#allReleasedAt = performance.now();
    } else this.#releasedAt.set(target, performance.now());
  }

  isHeld(key: string): boolean {
    return this.#holds.size > 0 && (this.#holds.has(key) || this.#holds.has(ALL));
  }

  /** Whether what was true of `key` at that `performance.now()` still is. */
  isUnchangedSince(key: string, time: number): boolean {
    return !this.isHeld(key) && (this.#releasedAt.get(key) ?? this.#allReleasedAt) < time;
  }
}
