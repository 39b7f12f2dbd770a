import { BeanloomError, messageOf } from '../core/errors.js';

/** The command was called in a way that it cannot serve. It exits with 2, where a fault in the beans gives 1. */
export class UsageError extends Error {}

/** The container's own errors say where they come from. Any other needs its stack for that. */
export function describeFailure(error: unknown): string {
  return (error instanceof Error && !(error instanceof BeanloomError) && error.stack) || messageOf(error);
}
