// Runs tasks without recursion and, unless user code returns a promise, without promises.
//
// A task waits for one thing at a time. A wait that would close a loop of tasks is a cycle, and is broken by handing an
// unfinished result to the task that waits for it. So the waits never form a loop, and nothing hangs.
// One scheduler serves every factory, since a creation may wait for one in a parent factory.
import { snapshotAsyncContext } from '../../core/async-context.js';
import { Cycle, failWithHolders } from './cycle.js';
import { currentCaller, callingTask, running } from './running.js';
import { Lookup, type Steps, Strand, Task } from './task.js';
import { loopFrom, loopThrough, waitsAcross, waitsFor } from './wait-graph.js';

const runnable: Strand[] = [];
/** The tasks that can do without what they are waiting for now. */
const speculating = new Set<Task>();
let activeStrand: Strand | undefined;

/**
 * Runs a lookup until it is settled or has to wait for a promise; then it goes on by itself.
 * @param blocking Whether the caller cannot go on without the result.
 */
export function start<T>(lookup: Lookup<T>, blocking: boolean): Lookup<T> {
  const strand = new Strand();
  const owner = callingTask();
  if (owner !== undefined) {
    (owner.lookups ??= new Set()).add(lookup);
    lookup.owner = owner;
    strand.watched = true;
  }
  lookup.parent = currentCaller();
  lookup.blocking = blocking;
  push(strand, lookup);
  runStrand(strand);
  if (activeStrand === undefined) drain();
  else runOnlyFor(lookup);
  if (blocking) disown(lookup);
  return lookup;
}

const GAVE_UP = Symbol('gave up');

/** Runs steps that `task` can do without. Rather than be part of a cycle, it stops waiting and gets `undefined`. */
export function* speculatively<T>(task: Task, steps: Steps<T>): Steps<T | undefined> {
  speculating.add(task);
  try {
    return yield* steps;
  } catch (error) {
    if (error !== GAVE_UP) throw error;
    return undefined;
  } finally {
    speculating.delete(task);
  }
}

function disown(lookup: Lookup): void {
  lookup.owner?.lookups!.delete(lookup);
  lookup.owner = undefined;
}

function drain(): void {
  if (runnable.length === 0) return;
  for (const strand of runnable) runStrand(strand);
  runnable.length = 0;
}

// Inside user code, an unrelated task might ask for the very result that is being made on the stack, so it waits its turn.
function runOnlyFor(lookup: Task): void {
  while (!lookup.settled) {
    let end = lookup.strand!.top!;
    while (end.waitingOn instanceof Task) end = end.waitingOn.strand!.top!;
    if (end.resumeBy === undefined) return;
    runStrand(end.strand!);
  }
}

function runStrand(strand: Strand): void {
  if (strand.top?.resumeBy === undefined) return;
  if (strand.context === undefined) runTasks(strand);
  else strand.context.runInAsyncScope(() => runTasks(strand));
  if (strand.top !== undefined) strand.context ??= snapshotAsyncContext();
}

function runTasks(strand: Strand): void {
  const outer = activeStrand;
  activeStrand = strand;
  try {
    for (let task = strand.top; task?.resumeBy !== undefined; task = strand.top) {
      step(task);
      // A lookup from the task's own code may have split it off.
      if (task.strand !== strand) runnable.push(task.strand!);
    }
  } finally {
    activeStrand = outer;
  }
}

function step(task: Task): void {
  const { resumeBy, resumeWith } = task;
  const outer = running.task;
  task.resumeBy = task.resumeWith = undefined;
  running.task = task;
  let result: IteratorResult<Task | Promise<unknown>, unknown>;
  try {
    const steps = (task.steps ??= task.run());
    result = resumeBy === 'next' ? steps.next(resumeWith) : steps.throw(resumeWith);
  } catch (error) {
    running.task = outer;
    failWithHolders(task, task.explain === undefined ? error : task.explain(error));
    return finish(task);
  }
  running.task = outer;
  if (result.done) {
    if (!task.failed) task.outcome = result.value;
    finish(task);
  } else if (!(result.value instanceof Task)) awaitPromise(task, result.value);
  else if (result.value.strand === undefined) spawn(task, result.value);
  else request(task, result.value);
}

function push(strand: Strand, task: Task): void {
  task.strand = strand;
  task.below = strand.top;
  task.resumeBy = 'next';
  strand.top = task;
}

function spawn(parent: Task, child: Task): void {
  child.parent = parent;
  child.isSpeculative = parent.isSpeculative || (speculating.size > 0 && speculating.has(parent));
  push(parent.strand!, child);
  parent.wants = parent.waitingOn = child;
}

function waitOn(waiter: Task, blocker: Task): void {
  waiter.waitingOn = blocker;
  (blocker.waiters ??= []).push(waiter);
  blocker.strand!.watched = true;
}

/** Ends a wait early. If the blocker was above the waiter, it goes on in a strand of its own. */
function stopWaiting(waiter: Task): void {
  const blocker = waiter.waitingOn as Task;
  waiter.waitingOn = undefined;
  const lower = waiter.strand!;
  if (blocker.strand !== lower) return void blocker.waiters!.splice(blocker.waiters!.indexOf(waiter), 1);
  const upper = new Strand();
  upper.top = lower.top;
  upper.watched = lower.watched;
  upper.context = lower.context ?? snapshotAsyncContext();
  blocker.below = undefined;
  for (let task = upper.top; task !== undefined; task = task.below) task.strand = upper;
  lower.top = waiter;
}

function resume(task: Task, by: 'next' | 'throw', value: unknown): void {
  task.waitingOn = task.wants = undefined;
  task.resumeBy = by;
  task.resumeWith = value;
  if (task.strand !== activeStrand) runnable.push(task.strand!);
}

function awaitPromise(task: Task, promise: Promise<unknown>): void {
  const wake = (by: 'next' | 'throw', value: unknown): void => {
    resume(task, by, value);
    drain();
  };
  task.waitingOn = promise;
  promise.then(
    (value) => wake('next', value),
    (error: unknown) => wake('throw', error),
  );
  // Only now is the task held up by the lookups it began, so only now can one of them close a loop.
  for (const lookup of task.lookups ?? []) {
    while (waitsFor(lookup, task)) {
      const waiter = [...loopFrom(lookup, task)].find(waitsAcross)!;
      stopWaiting(waiter);
      request(waiter, waiter.wants!);
    }
  }
}

/** Gives `waiter` the outcome of a task that has begun, now or when that is allowed. */
function request(waiter: Task, wanted: Task): void {
  if (wanted.settled) return resume(waiter, wanted.failed ? 'throw' : 'next', wanted.outcome);
  waiter.wants = wanted;
  const isOutsider = waiter instanceof Lookup && waiter.owner === undefined && !waiter.blocking;
  if (wanted.finished && isOutsider) return void wanted.cycle!.outsiders.push(waiter);
  const blocker = wanted.finished ? wanted.cycle!.unfinishedMember()! : wanted;
  const isMember = wanted.finished && waiter.principal.cycle === wanted.cycle;
  if (isMember || waitsFor(blocker, waiter)) breakLoop(waiter, blocker);
  else waitOn(waiter, blocker);
}

/** Breaks the loop at the task that was asked for, or else at the first one after it that has an early reference. */
function breakLoop(closer: Task, blocker: Task): void {
  if (speculating.has(closer)) return resume(closer, 'throw', GAVE_UP);
  const bystander = speculating.size === 0 ? undefined : findSpeculating(blocker, closer);
  if (bystander !== undefined) {
    stopWaiting(bystander);
    resume(bystander, 'throw', GAVE_UP);
    return request(closer, closer.wants!);
  }
  if (canShareWith(closer)) return share(closer);
  if (closer.needsReady) return refuse(closer, loopThrough(closer), true);
  const loop: Task[] = [];
  for (const member of loopFrom(blocker, closer)) {
    if (canShareWith(member)) {
      stopWaiting(member);
      share(member);
      // With several lookups under way there may be a second loop.
      return request(closer, closer.wants!);
    }
    if (member.needsReady) return refuse(closer, loopThrough(member), true);
    loop.push(member);
  }
  refuse(closer, [...loop, closer], false);
}

function refuse(closer: Task, loop: readonly Task[], lastNeedsReady: boolean): void {
  resume(closer, 'throw', loop.find((member) => member.refuse)!.refuse!(loop, lastNeedsReady));
}

function findSpeculating(blocker: Task, closer: Task): Task | undefined {
  if (!waitsFor(blocker, closer)) return undefined;
  return [...loopFrom(blocker, closer)].find((member) => speculating.has(member) && member.waitingOn instanceof Task);
}

function canShareWith({ wants, needsReady }: Task): boolean {
  if (wants === undefined) return false;
  return wants.failed || (!needsReady && (wants.finished || wants.hasEarlyReference));
}

/** Hands over a result that is not ready for outsiders. */
function share(waiter: Task): void {
  const wanted = waiter.wants!;
  if (wanted.failed) return resume(waiter, 'throw', wanted.outcome);
  const outer = running.task;
  running.task = waiter;
  try {
    const result = wanted.finished ? wanted.outcome : wanted.earlyReference!();
    Cycle.join(waiter.principal, wanted);
    resume(waiter, 'next', result);
  } catch (error) {
    resume(waiter, 'throw', error);
  } finally {
    running.task = outer;
  }
}

function finish(task: Task): void {
  const { cycle, below, waiters } = task;
  task.finished = true;
  task.strand!.top = below;
  task.steps = task.below = task.waiters = undefined;
  task.lookups?.forEach(disown);
  cycle?.finished.push(task);
  if (cycle === undefined) settle(task);
  else if (cycle.unfinishedMember() === undefined) settleCycle(cycle);
  // All stop waiting first, so that the search for a loop never meets a wait for a finished task.
  waiters?.forEach((waiter) => (waiter.waitingOn = undefined));
  if (below !== undefined) {
    below.waitingOn = undefined;
    request(below, task);
  }
  waiters?.forEach((waiter) => request(waiter, waiter.wants!));
}

function settleCycle({ finished, outsiders }: Cycle): void {
  finished.toReversed().forEach(settle);
  for (const outsider of outsiders) request(outsider, outsider.wants!);
}

function settle(task: Task): void {
  task.settled = true;
  task.settle();
  task.onSettled?.();
  task.activity?.release();
}
