import { type Lookup, Task } from './task.js';

/** The lookups that a task is waiting for. One that it has not awaited yet holds nothing up. */
function awaitedLookups(task: Task): Lookup[] {
  if (task.lookups === undefined || task.waitingOn instanceof Task) return [];
  return [...task.lookups].filter((lookup) => lookup.blocking || task.waitingOn !== undefined);
}

/** Whether the unfinished task `from` is waiting for `goal`, which is the top of its strand, directly or not. */
export function waitsFor(from: Task, goal: Task): boolean {
  if (!goal.strand!.watched) return from.strand === goal.strand;
  const todo = [from];
  let seen: Set<Task> | undefined;
  for (let task = todo.pop(); task !== undefined; task = todo.pop()) {
    if (task.strand === goal.strand) return true;
    const top = task.strand!.top!;
    if (top.waitingOn instanceof Task) todo.push(top.waitingOn);
    else if (top.lookups !== undefined && !(seen ??= new Set()).has(top)) {
      seen.add(top);
      todo.push(...awaitedLookups(top));
    }
  }
  return false;
}

/** Whether a task is the top of its strand and waits for a task in another. */
export function waitsAcross({ waitingOn, strand }: Task): boolean {
  return waitingOn instanceof Task && waitingOn.strand !== strand;
}

/** The tasks of the loop that `closer` would close by waiting for `first`, from `first` on and without `closer`. */
export function* loopFrom(first: Task, closer: Task): Generator<Task> {
  for (let task = first; task !== closer;) {
    yield task;
    task =
      task.waitingOn instanceof Task ? task.waitingOn : awaitedLookups(task).find((each) => waitsFor(each, closer))!;
  }
}

/** The shortest loop of needs, met or not, that ends with `task` and the need that it is waiting to have met. */
export function loopThrough(task: Task): Task[] {
  const neededBy = new Map<Task, Task>([[task.wants!, task]]);
  for (const [needer] of neededBy) {
    for (const needed of [needer.wants, ...(needer.held ?? []), ...(needer.lookups ?? [])]) {
      if (needed !== undefined && !neededBy.has(needed)) neededBy.set(needed, needer);
    }
  }
  const loop = [task];
  for (let each = neededBy.get(task)!; each !== task; each = neededBy.get(each)!) loop.push(each);
  return loop.reverse();
}
