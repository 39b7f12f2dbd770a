import { type Context, type Span, trace } from '@opentelemetry/api';
import type { JoinPoint } from '../index.js';

/** The call that a span stands for, and the advice that started the span. */
export interface TracedCall {
  /** Dropped as the span ends: a timer or a socket can keep the context for ever, but must not keep the arguments. */
  call: JoinPoint | undefined;
  readonly advice: object;
}

/** The context inside a traced call. As a value in the context, the call would cost a copy of all the other values. */
export class CallContext implements Context {
  private constructor(
    private readonly values: Context,
    private readonly traced: TracedCall,
  ) {}

  static of(parent: Context, span: Span, traced: TracedCall): CallContext {
    return new CallContext(trace.setSpan(parent instanceof CallContext ? parent.values : parent, span), traced);
  }

  /** Whether this very call has its span. A recursive one reaches the same advice again, with arguments of its own. */
  covers(call: JoinPoint, advice: object): boolean {
    const outer = this.traced.call;
    if (outer?.method !== call.method || outer.target !== call.target) return false;
    return this.traced.advice !== advice || outer.args === call.args;
  }

  getValue(key: symbol): unknown {
    return this.values.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    return new CallContext(this.values.setValue(key, value), this.traced);
  }

  deleteValue(key: symbol): Context {
    return new CallContext(this.values.deleteValue(key), this.traced);
  }
}
