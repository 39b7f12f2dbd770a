// One listener serves all the waits on a signal: Node warns of a leak at the eleventh.
const waiting = new WeakMap<AbortSignal, Set<() => void>>();

/** Resolves after so many milliseconds, or as soon as one of the signals aborts. */
export function wait(milliseconds: number, signals: readonly AbortSignal[]): Promise<void> {
  return new Promise((resolve) => {
    const lists = signals.map(waitsOn);
    const end = (): void => {
      clearTimeout(timer);
      for (const list of lists) list.delete(end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    for (const list of lists) list.add(end);
  });
}

function waitsOn(signal: AbortSignal): Set<() => void> {
  const known = waiting.get(signal);
  if (known !== undefined) return known;
  const waits = new Set<() => void>();
  waiting.set(signal, waits);
  signal.addEventListener('abort', () => waits.forEach((end) => end()), { once: true });
  return waits;
}
