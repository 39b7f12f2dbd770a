import { BeanloomError, type ErrorDetails } from '../core/errors.js';

/** An aspect, an advisor or a proxy is set up in a way that cannot work. */
export class AopConfigError extends BeanloomError {
  override readonly name: string = 'AopConfigError';
  override readonly code: string = 'AOP_CONFIG';
}

/** Advice cannot run for one call. The method has not run either. */
export class AopInvocationError extends BeanloomError {
  override readonly name: string = 'AopInvocationError';
  override readonly code: string = 'AOP_INVOCATION';
}

/** A pointcut is malformed, asks for what JavaScript cannot know, or names a pointcut that does not exist. */
export class PointcutSyntaxError extends AopConfigError {
  override readonly name: string = 'PointcutSyntaxError';
  override readonly code: string = 'POINTCUT_SYNTAX';

  constructor(
    /** What is wrong, without the position. */
    readonly reason: string,
    readonly expression: string,
    /** Where in the expression, from 1. */
    readonly column: number,
    details?: ErrorDetails,
  ) {
    super(`Bad pointcut at column ${column}: ${reason}\n${pointAt(expression, column)}`, details);
  }
}

const EXCERPT_REACH = 80;

function pointAt(expression: string, column: number): string {
  const start = Math.max(0, column - 1 - EXCERPT_REACH);
  const excerpt = expression.slice(start, column + EXCERPT_REACH).replace(/\s/g, ' ');
  return `    ${excerpt}\n    ${' '.repeat(column - 1 - start)}^`;
}
