import { checkOptions } from '../../core/check-options.js';
import { hasMethod, type Logger } from '../../core/types.js';
import { openWorkOf } from '../open-work.js';
import { LONGEST_TIMER } from '../time-limit.js';
import type { Exchange, ExchangeSettings } from './exchange.js';
import { answerInside, fetchExchange, type HonoContext } from './fetch-exchange.js';
import { type HttpRequest, type HttpResponse, isNodePair, nodeExchange, readBodyInside } from './node-exchange.js';

/** Calls `next` inside the request's scope. It tells the framework by the arguments. */
export interface RequestScopeMiddleware {
  /** Fastify's `onRequest` hook. */
  (request: { readonly raw: HttpRequest }, reply: { readonly raw: HttpResponse }, done: () => void): void;
  /** Throws. Fastify's types take any function that can give a promise for an async hook, and ask for this form. */
  (request: { readonly raw: HttpRequest }, reply: { readonly raw: HttpResponse }): never;
  /** Middleware for Koa and Hono. */
  (context: { readonly req: object }, next: () => Promise<unknown>): Promise<void>;
  /** Middleware for Express and `node:http`. It returns what `next` returns. */
  (request: HttpRequest, response: HttpResponse, next: () => unknown): unknown;
}

const MOUNTS =
  'In Express, Koa and Hono, write app.use(requestScopeMiddleware(context)). ' +
  "In Fastify, write app.addHook('onRequest', requestScopeMiddleware(context)).";

/** By the request of Node, or else by that of the Fetch API. */
const exchanges = new WeakMap<object, Exchange>();

/**
 * Gives each HTTP request a request scope, in `node:http`, Express, Fastify, Koa or Hono. The scope also covers the
 * listeners of the request and the response, and a streamed body. It ends once the response has closed and the handler
 * has finished, so that a client which hangs up cannot pull the beans from under a handler. `graceMs`, 10 seconds unless
 * given, is the longest that a handler keeps them after the response closed.
 */
export function requestScopeMiddleware(
  context: { readonly logger: Logger },
  options: { graceMs?: number } = {},
): RequestScopeMiddleware {
  if (!hasMethod(context?.logger, 'error')) {
    throw new TypeError(`requestScopeMiddleware() takes the context. ${MOUNTS}`);
  }
  checkOptions('requestScopeMiddleware()', options, ['graceMs']);
  const { graceMs = 10_000 } = options;
  if (typeof graceMs !== 'number' || !(graceMs >= 0 && graceMs <= LONGEST_TIMER)) {
    throw new TypeError(`graceMs is a number of milliseconds, from 0 to ${LONGEST_TIMER}.`);
  }

  const settings = { context, openWork: openWorkOf.get(context), graceMs };
  // Exactly three parameters: Express takes a function with four for an error handler.
  const middleware = (first: unknown, second: unknown, third: unknown): unknown =>
    typeof second === 'function'
      ? withContext(settings, first ?? {}, second as () => unknown)
      : withPair(settings, first as Raw, second as Raw, third);
  return middleware as RequestScopeMiddleware;
}

type Raw = { readonly raw?: unknown } | undefined;

interface FrameworkContext {
  readonly req?: Raw;
  readonly res?: unknown;
  readonly env?: { readonly incoming?: unknown; readonly outgoing?: unknown };
}

/** `node:http`, Express and Fastify. */
function withPair(settings: ExchangeSettings, request: Raw, response: Raw, next: unknown): unknown {
  const pair: unknown[] = [request, response];
  if (isNodePair(pair)) {
    if (typeof next !== 'function') {
      throw new TypeError('The middleware needs the handler: write scoped(request, response, () => handle(...)).');
    }
    return enter(pair[0], next as () => unknown, () => nodeExchange(settings, pair[0], pair[1]));
  }
  const raw = [request?.raw, response?.raw];
  if (typeof next !== 'function') throw wronglyMounted();
  // Fastify does not catch what a plugin throws. Another framework's `next` may ignore an error, and go on.
  if (hasMethod(request, 'addHook')) return void (next as (error: Error) => unknown)(wronglyMounted());
  if (!isNodePair(raw)) throw wronglyMounted();
  // Fastify would go on a second time if a hook that calls `done` also gave a promise.
  enter(
    raw[0],
    () => void (next as () => unknown)(),
    () => nodeExchange(settings, raw[0], raw[1]),
  );
  return undefined;
}

/** Koa and Hono. */
function withContext(settings: ExchangeSettings, context: FrameworkContext, next: () => unknown): unknown {
  // Hono first, since reading its `res` makes a response.
  if (hasMethod(context.req?.raw, 'arrayBuffer')) {
    const hono = context as unknown as HonoContext;
    const pair = [context.env?.incoming, context.env?.outgoing];
    const isOnNode = isNodePair(pair);
    const open = (): Exchange => (isOnNode ? nodeExchange(settings, pair[0], pair[1]) : fetchExchange(settings, hono));
    return enter(isOnNode ? pair[0] : hono.req.raw, next, open, (exchange) =>
      answerInside(exchange, hono, next, !isOnNode),
    );
  }
  const pair = [context.req, context.res];
  if (!isNodePair(pair)) throw wronglyMounted();
  return enter(pair[0], next, () => {
    const exchange = nodeExchange(settings, pair[0], pair[1]);
    readBodyInside(exchange.scope, pair[1]);
    return exchange;
  });
}

/** Mounted twice, on an application and on one of its routers, it is still one request. Only the first calls `handle`. */
function enter(
  request: object,
  next: () => unknown,
  open: () => Exchange,
  handle: (exchange: Exchange) => unknown = () => next(),
): unknown {
  const existing = exchanges.get(request);
  if (existing !== undefined) return existing.scope.run(next);
  const exchange = open();
  exchanges.set(request, exchange);
  return exchange.run(() => handle(exchange));
}

function wronglyMounted(): TypeError {
  return new TypeError(
    `requestScopeMiddleware() is mounted where it is not given a request and a next step. ${MOUNTS}`,
  );
}
