import { hasMethod } from '../../core/types.js';
import { Exchange, type ExchangeSettings } from './exchange.js';
import type { ScopedRequest } from './request-scope.js';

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

/** The part of a Node stream that is piped into a response. */
interface Source extends Emitter {
  readonly destroyed?: boolean;
  readonly closed?: boolean;
  _read?(size: number): void;
}

/** Whether these can be a request and a response of Node. */
export function isNodePair(pair: readonly unknown[]): pair is readonly [HttpRequest, HttpResponse] {
  return pair.every((each) => hasMethod(each, 'emit') && hasMethod(each, 'once'));
}

/** An exchange that covers the listeners of a Node request and response, and closes with the response. */
export function nodeExchange(settings: ExchangeSettings, request: HttpRequest, response: HttpResponse): Exchange {
  const exchange = new Exchange(settings, () => isStreaming(request, response));
  emitInside(exchange.scope, request);
  emitInside(exchange.scope, response);
  exchange.beforeEnd(() => (exchange.handler === undefined ? answered(request, response) : undefined));
  onPipe(response, (source) => exchange.beforeEnd(() => tornDown(source)));
  whenClosed(request, response, () => exchange.close());
  return exchange;
}

/** For a framework that pipes the body after its middleware has returned, and so from outside the scope. */
export function readBodyInside(scope: ScopedRequest, response: HttpResponse): void {
  onPipe(response, (source) => {
    const read = source._read?.bind(source);
    if (read !== undefined) source._read = (size) => scope.run(() => read(size));
  });
}

function onPipe(response: HttpResponse, listener: (source: Source) => void): void {
  (response as unknown as { once(event: 'pipe', listener: (source: Source) => void): void }).once('pipe', listener);
}

/** A body that is destroyed because the client left may still need its beans, as in the `finally` of a generator. */
function tornDown(source: Source): Promise<void> | undefined {
  if (source.closed !== false) return undefined;
  // Whoever destroys it hears of the close after we do.
  return new Promise((resolve) => {
    setTimeout(() => (source.destroyed && !source.closed ? source.once('close', resolve) : resolve()));
  });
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
