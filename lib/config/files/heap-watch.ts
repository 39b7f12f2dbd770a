import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { resourceLimits } from 'node:worker_threads';

const MB = 2 ** 20;

/** More than one value, element or line takes. The heap is looked at after each 4 MB of these, so never for a usual file. */
const STEP = 1024;
const BETWEEN_LOOKS = 4 * MB;

/** V8 gives up when its collections keep leaving more than this share of the heap in use. */
const MOST_KEPT = 0.8;
/** Past this share, it is worth a collection to learn how much is garbage. */
const NEARLY_FULL = 0.9;
const FULL = 0.95;

/** Watches the heap while one file is loaded, since running out of it ends the process and cannot be caught. */
export class HeapWatch {
  #unseen = 0;
  #isFull = false;

  /** Whether there is room for one more step, and for `bytes` that it takes at once. A no is final. */
  hasRoom(bytes: number): boolean {
    this.#unseen += STEP + bytes;
    if (this.#unseen >= BETWEEN_LOOKS && !this.#isFull) {
      this.#unseen = 0;
      this.#isFull = !fits(bytes);
    }
    return !this.#isFull;
  }
}

/** What one more entry makes a Map take at once: its table doubles at each power of two. */
export function growthOf({ size }: { readonly size: number }): number {
  return (size & (size - 1)) === 0 ? 56 * size : 0;
}

function fits(bytes: number): boolean {
  const size = heapSize();
  if (getHeapStatistics().used_heap_size + bytes < NEARLY_FULL * size) return true;
  collectGarbage();
  const kept = getHeapStatistics().used_heap_size;
  return kept < MOST_KEPT * size && kept + bytes < FULL * size;
}

/** The room for objects that last. V8's own figure includes that for new ones, which is much of a small heap. */
function heapSize(): number {
  const flags = [process.env['NODE_OPTIONS'], ...process.execArgv].join(' ');
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const megabytes = Number(given) || resourceLimits.maxOldGenerationSizeMb || Infinity;
  return Math.min(megabytes * MB, 0.95 * getHeapStatistics().heap_size_limit);
}

let collect: (() => void) | undefined;

/** Node gives `gc` only to a context that is made while the flag is on. */
function collectGarbage(): void {
  collect ??= runInNewContext('globalThis.gc') as typeof collect;
  if (collect === undefined) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('globalThis.gc') as typeof collect;
    setFlagsFromString('--no-expose-gc');
  }
  collect?.();
}
