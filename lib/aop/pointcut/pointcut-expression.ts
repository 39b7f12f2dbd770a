/** A pointcut as a string. */
export type PointcutLike = string;

/** Refuses what is not a pointcut. Its syntax is checked at start-up, with all the others. */
export function checkPointcut(owner: string, pointcut: unknown): void {
  if (typeof pointcut !== 'string') throw new TypeError(`${owner} needs a pointcut.`);
}
