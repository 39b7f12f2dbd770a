import { messageOf } from '../../core/errors.js';
import { isPromise, type Logger } from '../../core/types.js';
import { inTurn } from '../in-turn.js';
import type { OpenWork } from '../open-work.js';
import { ScopedRequest } from './request-scope.js';

/** What all the requests of one middleware share. */
export interface ExchangeSettings {
  readonly context: { readonly logger: Logger };
  readonly openWork: OpenWork | undefined;
  readonly graceMs: number;
}

/** One HTTP request and its scope, which ends once the response has closed and the work for it has wound down. */
export class Exchange {
  readonly scope: ScopedRequest;
  /** What the first middleware's handler gave, if that was a promise. It never rejects. */
  handler: Promise<unknown> | undefined;
  readonly #lastSteps: (() => Promise<unknown> | undefined)[] = [() => this.handler];
  #isClosed = false;

  constructor(
    private readonly settings: ExchangeSettings,
    isStreaming: () => boolean,
  ) {
    this.scope = new ScopedRequest(settings.openWork, isStreaming);
  }

  /** Calls the handler inside the scope, which then lasts until a promise from it has settled. */
  run(next: () => unknown): unknown {
    const result = this.scope.run(next);
    if (!isPromise(result)) return result;
    this.handler = result.catch(() => undefined);
    // A promise of its own, so that a rejection which the caller ignores is still reported as unhandled.
    return result.then();
  }

  /** Adds a step between the end of the handler and that of the scope. It must not reject. */
  beforeEnd(step: () => Promise<unknown> | undefined): void {
    this.#lastSteps.push(step);
  }

  /** Says that the response is complete, or that the client has gone. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    const windingDown = inTurn(this.#lastSteps, (step) => this.scope.run(step));
    atMost(this.settings.graceMs, windingDown)
      .then(() => this.scope.end())
      .catch((error: unknown) => this.settings.context.logger.error(messageOf(error)));
  }
}

function atMost(milliseconds: number, work: Promise<unknown> | undefined): Promise<void> {
  return new Promise((resolve) => {
    if (work === undefined) return resolve();
    const timer = setTimeout(resolve, milliseconds);
    // The wait must not keep a process that has nothing else to do.
    (timer as { unref?(): void }).unref?.();
    void work.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
