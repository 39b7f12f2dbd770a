import type { JoinPoint } from '../index.js';

/** What messages call the method: `Class.method`. */
export function nameOf({ method }: JoinPoint): string {
  return `${method.declaringClass.name}.${method.name}`;
}
