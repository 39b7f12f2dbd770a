import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const SAMPLES = 9;
const WARM_CALLS = 5000;
const seconds = Number(process.env.BENCH_SECONDS ?? 0);

// Each result is stored where the optimiser must assume that it is read.
const sink = (globalThis.benchSink = Array.from({ length: 8 }, () => null));

function repeat(operation, count) {
  for (let i = 0; i < count; i++) sink[i & 7] = operation(i);
}

async function repeatAsync(operation, count) {
  for (let i = 0; i < count; i++) sink[i & 7] = await operation(i);
}

/** Calls `operation(i)` `count` times, and awaits each result only if the first is a promise. */
export async function repeater(operation) {
  const first = operation(0);
  const loop = first instanceof Promise ? repeatAsync : repeat;
  await first;
  return (count) => loop(operation, count);
}

/** The middle value, or the mean of the middle two. */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Nanoseconds a call: warms up for `milliseconds`, then takes the median of batches that last as long together. */
export async function timeHot(operation, milliseconds = 150) {
  const duration = seconds > 0 ? seconds * 500 : milliseconds;
  const run = await repeater(operation);
  const timeBatch = async (count) => {
    // Weak references and deferred work are let go only between turns of the event loop.
    await nextTurn();
    const start = performance.now();
    await run(count);
    return (performance.now() - start) / count;
  };
  const start = performance.now();
  let count = 1;
  // Slow work gets longer to reach the number of calls that the optimiser waits for.
  for (let calls = 0; performance.now() - start < duration * (calls < WARM_CALLS ? 4 : 1);) {
    calls += count;
    count = Math.ceil(Math.min(count * 2, duration / SAMPLES / (await timeBatch(count))));
  }
  const samples = [];
  while (samples.length < SAMPLES) samples.push(await timeBatch(count));
  return median(samples) * 1e6;
}

let collect;

/** Bytes of heap in use once the garbage is gone. */
export async function liveHeap() {
  if (collect === undefined) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc');
  }
  for (let pass = 0; pass < 2; pass++) {
    await nextTurn();
    collect();
  }
  return process.memoryUsage().heapUsed;
}
