/** A timer with a longer delay fires at once. */
export const LONGEST_TIMER = 2147483647;

export function checkTimeLimit(subject: string, limit: unknown): void {
  if (limit === undefined || (typeof limit === 'number' && limit > 0)) return;
  throw new TypeError(`${subject} is a number of milliseconds above 0, or Infinity for no limit.`);
}

/** Waits for `work`, but no longer than the limit, and says whether it has ended. The wait keeps the process alive. */
export function endsWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(milliseconds, LONGEST_TIMER), false);
    const end = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(end, end);
  });
}
