import { checkOptions } from '../../core/check-options.js';
import { checkCalled, DecorationKind, type MemberDecorator } from '../../core/decorations.js';
import { checkTimeLimit } from '../time-limit.js';

export interface PhaseOptions {
  readonly phase: number;
  readonly timeout?: number;
}

export const ON_START = new DecorationKind<PhaseOptions>('@OnStart', ['method']);
export const ON_STOP = new DecorationKind<PhaseOptions>('@OnStop', ['method']);

/** Until some class has one of these decorators, no bean is searched for them. */
export let isStartStopUsed = false;

/**
 * Calls the method once every singleton is ready: the lowest phase first, and within a phase dependencies first. It
 * takes no arguments and may be async. The default phase is 0. Where nothing else decides, beans start in registration
 * order. The method may be inherited or `#private`, and its bean may come from a factory or from `registerSingleton`.
 */
export function OnStart(options?: { phase?: number }): MemberDecorator;
export function OnStart(...args: unknown[]): MemberDecorator {
  return phased(ON_START, args, ['phase']);
}

/**
 * Calls the method as the context closes, while it still works in full: the highest phase first, and within a phase
 * dependents first. After `timeout` milliseconds (the context's `stopTimeout`) it is reported, and closing goes on.
 * Between two phases, closing waits for the events that are being delivered.
 *
 * It is also called when its bean is destroyed alone, and after a failed refresh if the bean had started: once one of
 * its `@OnStart` methods has succeeded or, with none, once its turn in its lowest stop phase has come.
 */
export function OnStop(options?: { phase?: number; timeout?: number }): MemberDecorator;
export function OnStop(...args: unknown[]): MemberDecorator {
  return phased(ON_STOP, args, ['phase', 'timeout']);
}

function phased(kind: DecorationKind<PhaseOptions>, args: readonly unknown[], known: string[]): MemberDecorator {
  checkCalled(kind.label, args);
  const [options = {}] = args as [Partial<PhaseOptions>?];
  checkOptions(kind.label, options, known);
  const { phase = 0, timeout } = options;
  if (typeof phase !== 'number' || Number.isNaN(phase)) {
    throw new TypeError(`The phase of ${kind.label} is a number: write ${kind.label}({ phase: 10 }).`);
  }
  checkTimeLimit(`The timeout of ${kind.label}`, timeout);
  isStartStopUsed = true;
  return kind.decorator({ phase, timeout });
}
