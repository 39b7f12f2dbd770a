import { Exchange, type ExchangeSettings } from './exchange.js';

/** The part of Hono's context that the middleware uses. */
export interface HonoContext {
  readonly req: { readonly raw: Request };
  readonly finalized: boolean;
  res: Response;
}

/** An exchange with no Node response behind it, as under `app.request()` or on Bun. */
export function fetchExchange(settings: ExchangeSettings, hono: HonoContext): Exchange {
  const { signal } = hono.req.raw;
  const exchange: Exchange = new Exchange(settings, () => streaming.has(exchange));
  if (signal.aborted) queueMicrotask(() => exchange.close());
  else signal.addEventListener('abort', () => exchange.close(), { once: true });
  return exchange;
}

/** Those whose body has not been read to its end. */
const streaming = new WeakSet<Exchange>();

/**
 * Runs the handlers, and has the body of their response read inside the scope.
 * @param closesExchange Whether the end of that body is the only sign that the response is complete.
 */
export async function answerInside(
  exchange: Exchange,
  hono: HonoContext,
  next: () => unknown,
  closesExchange: boolean,
): Promise<void> {
  const complete = (): void => {
    streaming.delete(exchange);
    // Later, so that the exchange has the promise of this call even if `next` threw at once.
    if (closesExchange) queueMicrotask(() => exchange.close());
  };
  let isBodyPending = false;
  try {
    await next();
    const body = hono.finalized ? hono.res.body : null;
    if (body === null || body.locked) return;
    hono.res = new Response(readInside(exchange, body, complete), hono.res);
    // Hono answers HEAD by dropping the body unread.
    isBodyPending = hono.req.raw.method !== 'HEAD';
  } finally {
    if (isBodyPending) streaming.add(exchange);
    else complete();
  }
}

/** A stream pulls in the async context of its reader, which is the server's. */
function readInside(exchange: Exchange, body: ReadableStream<unknown>, complete: () => void): ReadableStream {
  const { scope } = exchange;
  const reader = body.getReader();
  let cancelling: Promise<void> | undefined;
  const cancel = (reason?: unknown): Promise<void> => (cancelling ??= scope.run(() => reader.cancel(reason)));
  // A stream that has failed refuses to be cancelled, with the error that its reader has had.
  exchange.beforeEnd(() => cancel().catch(() => undefined));
  return new ReadableStream(
    {
      async pull(controller) {
        try {
          const { done, value } = await scope.run(() => reader.read());
          if (!done) return controller.enqueue(value);
          controller.close();
        } catch (error) {
          controller.error(error);
        }
        complete();
      },
      cancel: (reason) => cancel(reason).finally(complete),
    },
    // Text or JSON is one chunk. Reading past it ends the scope even if nobody reads the response, as in many a test.
    { highWaterMark: 2 },
  );
}
