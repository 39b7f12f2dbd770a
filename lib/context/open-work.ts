import { type AsyncStorage, optionalAsyncStorage } from '../core/async-context.js';
import { completionOf } from '../core/promises.js';
import { type AbstractClass, classOf, type Logger } from '../core/types.js';
import { count } from './diagnostics/report.js';
import type { Pending } from './in-turn.js';
import { currentRequests, isInOpenRequest } from './request/request-scope.js';
import { endsWithin } from './time-limit.js';

/** A request, or the delivery of an event. */
export interface Work {
  /** Whether it may well go on until the server is closed, as a stream of server-sent events does. */
  readonly isEndless: (() => boolean) | undefined;
  /** Its index in the list of open work, or -1. A Set would cost more than all the rest of a short request. */
  slot: number;
}

let deliveries: AsyncStorage<Delivery> | undefined;
let openDeliveries = 0;
let isDisableDue = false;

/** An event on its way to its listeners. It is open work from the moment it is made. */
export class Delivery implements Work {
  readonly isEndless = undefined;
  slot = -1;
  /** The delivery whose listener has published this event. It is dropped at the end, so that no chain grows. */
  outer = deliveries?.getStore();
  readonly beganInRequest = isInOpenRequest();

  constructor(
    readonly type: AbstractClass,
    private readonly owner: OpenWork,
  ) {
    openDeliveries++;
    owner.begin(this);
  }

  /** The delivery that the running code is a part of. */
  static get current(): Delivery | undefined {
    return deliveries?.getStore();
  }

  /** Another for the same event, for a listener that is called later. Code inside it is a part of `outer` too. */
  prolong(outer: Delivery | undefined): Delivery {
    return Object.assign(new Delivery(this.type, this.owner), { outer });
  }

  run<R>(work: () => R): R {
    return deliveries!.run(this, work);
  }

  readonly end = (): void => {
    this.outer = undefined;
    this.owner.end(this);
    if (--openDeliveries === 0) disableSoon();
  };
}

/** For the middleware, which is handed the context. */
export const openWorkOf = new WeakMap<object, OpenWork>();

/** The requests and events of one context that are under way, so that closing can let them finish. */
export class OpenWork {
  readonly #open: Work[] = [];
  #wait: { readonly left: Set<Work>; readonly done: () => void; readonly isLast: boolean } | undefined;

  constructor(
    private readonly logger: Logger,
    private readonly timeout: number,
  ) {}

  begin(work: Work): void {
    work.slot = this.#open.push(work) - 1;
    if (this.#wait === undefined) return;
    const { left, isLast } = this.#wait;
    // What awaited work sets off is a part of it. A new request is not waited for, or a busy server would never close.
    const isLastChance = isLast && work instanceof Delivery && !work.beganInRequest;
    if (isLastChance || callersWork().some((each) => left.has(each))) left.add(work);
  }

  end(work: Work): void {
    // It may have ended already, or be the work of another context.
    if (work.slot < 0 || this.#open[work.slot] !== work) return;
    const last = this.#open.pop()!;
    if (last !== work) this.#open[(last.slot = work.slot)] = last;
    work.slot = -1;
    if (this.#wait?.left.delete(work) && this.#wait.left.size === 0) this.#wait.done();
  }

  /** Calls `publish`, and counts the event as open until what that returns has settled. */
  deliver(event: unknown, publish: () => unknown): Promise<unknown> | undefined {
    deliveries ??= optionalAsyncStorage();
    // With no way to tell that a listener is the one who closes, waiting for it could be waiting for ourselves.
    if (deliveries === undefined) return completionOf(publish());
    const delivery = new Delivery(classOf(event)!, this);
    const { end } = delivery;
    let completion: Promise<unknown> | undefined;
    try {
      completion = completionOf(delivery.run(publish));
      // Not `finally`, which makes three promises, each of them slow while a storage is in use.
      void completion?.then(end, end);
      return completion;
    } finally {
      if (completion === undefined) end();
    }
  }

  /** The caller is about to wait for the closing, which therefore must not wait for the caller. */
  excuseCaller(): void {
    for (const work of callersWork()) this.end(work);
  }

  /** Waits for the events that are being delivered now. */
  finishEvents(): Pending {
    return this.#finish((work) => work instanceof Delivery);
  }

  /** Waits for `work`, and then for the events that were published meanwhile. */
  async finishWithEvents(work: () => Promise<void>): Promise<void> {
    const earlier = new Set(this.#open);
    await work();
    await this.#finish((each) => each instanceof Delivery && !earlier.has(each));
  }

  /** Waits for the events and the requests that are open now, and for the events that come meanwhile. */
  finishAll(): Pending {
    return this.#finish((work) => !work.isEndless?.(), true);
  }

  #finish(isWanted: (work: Work) => boolean, isLast = false): Pending {
    const left = new Set(this.#open.filter(isWanted));
    if (left.size === 0) return undefined;
    return endsWithin(this.timeout, new Promise<void>((done) => (this.#wait = { left, done, isLast }))).then(
      (hasEnded) => {
        this.#wait = undefined;
        if (!hasEnded) this.#giveUp([...left]);
      },
    );
  }

  #giveUp(left: readonly Work[]): void {
    const counts = new Map<string, number>();
    for (const work of left) {
      const kind = work instanceof Delivery ? `${work.type.name} event` : 'request';
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
      this.end(work);
    }
    const list = [...counts].map(([kind, amount]) => count(amount, kind)).join(' and ');
    this.logger.error(
      `Gave up waiting for ${list} after ${this.timeout} ms, and went on closing. ` +
        'End such work in an @OnStop method, or raise the stopTimeout of the context.',
    );
  }
}

/** All that the running code is a part of. */
function callersWork(): Work[] {
  const found: Work[] = currentRequests();
  for (let each = deliveries?.getStore(); each !== undefined; each = each.outer) found.push(each);
  return found;
}

// Before Node 24, a storage in use slows every promise in the process. Switching is slow too, so it is done lazily.
function disableSoon(): void {
  if (isDisableDue) return;
  isDisableDue = true;
  const timer = setTimeout(() => {
    isDisableDue = false;
    if (openDeliveries === 0) deliveries?.disable();
  });
  (timer as { unref?(): void }).unref?.();
}
