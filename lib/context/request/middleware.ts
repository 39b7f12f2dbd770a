import { checkOptions } from '../../core/check-options.js';
import { messageOf } from '../../core/errors.js';
import { hasMethod, isPromise, type Logger } from '../../core/types.js';
import { openWorkOf } from '../open-work.js';
import { LONGEST_TIMER } from '../time-limit.js';
import { ScopedRequest } from './request-scope.js';

interface Emitter {
  emit(event: string | symbol, ...args: unknown[]): boolean;
  once(event: 'close', listener: () => void): unknown;
}

/** The part of a request of `node:http` or Express that the middleware uses. */
export interface HttpRequest extends Emitter {
  readonly complete: boolean;
  readonly socket: Emitter & { readonly destroyed: boolean };
}

/** The part of a response of `node:http` or Express that the middleware uses. */
export interface HttpResponse extends Emitter {
  readonly socket: unknown;
  readonly destroyed?: boolean;
  readonly headersSent: boolean;
  readonly writableEnded: boolean;
  end(...args: never[]): unknown;
}

/** Calls `next` inside the request's scope, and returns what it returns. */
export type RequestScopeMiddleware = (request: HttpRequest, response: HttpResponse, next: () => unknown) => unknown;

const scopes = new WeakMap<HttpRequest, ScopedRequest>();

/**
 * Gives each HTTP request a request scope, which also covers the listeners of the request and the response. It ends
 * once the response has closed and the handler has finished, so that a client which hangs up cannot pull the beans from
 * under a handler. `graceMs`, 10 seconds unless given, is the longest that a handler keeps them after the response closed.
 */
export function requestScopeMiddleware(
  context: { readonly logger: Logger },
  options: { graceMs?: number } = {},
): RequestScopeMiddleware {
  if (!hasMethod(context?.logger, 'error')) {
    throw new TypeError('requestScopeMiddleware() takes the context: write app.use(requestScopeMiddleware(context)).');
  }
  checkOptions('requestScopeMiddleware()', options, ['graceMs']);
  const { graceMs = 10_000 } = options;
  if (typeof graceMs !== 'number' || !(graceMs >= 0 && graceMs <= LONGEST_TIMER)) {
    throw new TypeError(`graceMs is a number of milliseconds, from 0 to ${LONGEST_TIMER}.`);
  }

  const openWork = openWorkOf.get(context);
  return (request, response, next) => {
    if (typeof next !== 'function') {
      throw new TypeError('The middleware needs the handler: write scoped(request, response, () => handle(...)).');
    }
    // Mounted twice, on an application and on one of its routers, it is still one request.
    const existing = scopes.get(request);
    if (existing !== undefined) return existing.run(next);
    const scope = new ScopedRequest(openWork, () => isStreaming(request, response));
    scopes.set(request, scope);
    emitInside(scope, request);
    emitInside(scope, response);

    let handler: Promise<unknown> | undefined = undefined;
    whenClosed(request, response, () => {
      atMost(graceMs, handler ?? answered(request, response))
        .then(() => scope.end())
        .catch((error: unknown) => context.logger.error(messageOf(error)));
    });
    const result = scope.run(next);
    if (!isPromise(result)) return result;
    handler = result.catch(() => undefined);
    // A promise of its own, so that a rejection which the caller ignores is still reported as unhandled.
    return result.then();
  };
}

function isStreaming({ socket }: HttpRequest, response: HttpResponse): boolean {
  return response.headersSent && !response.writableEnded && !socket.destroyed;
}

/** Events come from the socket, whose async context is older than the request. */
function emitInside(scope: ScopedRequest, emitter: Emitter): void {
  const emit = emitter.emit.bind(emitter);
  emitter.emit = (...args) => scope.run(() => emit(...args));
}

const queuedOnSocket = new WeakMap<Emitter, Set<() => void>>();

/** Calls `closed` once, and never before the caller has returned. */
function whenClosed({ socket }: HttpRequest, response: HttpResponse, closed: () => void): void {
  if (response.destroyed || socket.destroyed) return queueMicrotask(closed);
  if (response.socket !== null) return void response.once('close', closed);
  // A pipelined response that is still waiting for the socket is not told when the connection goes.
  let queued = queuedOnSocket.get(socket);
  if (queued === undefined) {
    queuedOnSocket.set(socket, (queued = new Set()));
    socket.once('close', () => queued!.forEach((each) => each()));
  }
  const once = (): void => void (queued.delete(once) && closed());
  queued.add(once);
  response.once('close', once);
}

/** For a handler that gave no promise: the sign that it has finished, if it can still be expected to answer. */
function answered(request: HttpRequest, response: HttpResponse): Promise<void> | undefined {
  // A handler that was reading the body or streaming the answer stops without a word when the client goes.
  if (response.writableEnded || response.headersSent || !request.complete) return undefined;
  return new Promise((resolve) => {
    const end = response.end.bind(response);
    response.end = (...args) => {
      resolve();
      return end(...args);
    };
  });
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
