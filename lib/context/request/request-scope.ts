import { ScopeNotActiveError } from '../../beans/errors.js';
import type { DefaultSingletonBeanRegistry } from '../../beans/registry/default-singleton-bean-registry.js';
import { type Disposal, runDisposals } from '../../beans/registry/disposal.js';
import type { Scope } from '../../beans/scope.js';
import { type AsyncStorage, requireAsyncStorage } from '../../core/async-context.js';
import { messageOf } from '../../core/errors.js';
import { isPromise, type Logger } from '../../core/types.js';
import type { Pending } from '../in-turn.js';
import type { OpenWork, Work } from '../open-work.js';

// One for all contexts, so that a request which enters a child context is also a request for its parent.
let storage: AsyncStorage<ScopedRequest> | undefined;

interface ScopedDisposal extends Disposal {
  readonly owner: RequestScope;
}

/** The beans of one request, from its start until they are destroyed. */
export class ScopedRequest implements Work {
  state: 'open' | 'ending' | 'ended' = 'open';
  disposals: ScopedDisposal[] = [];
  /** The request in which this one began, until this one ends. */
  outer = storage?.getStore();
  slot = -1;
  #openWork: OpenWork | undefined;
  #creations: Promise<unknown>[] | undefined;
  // Nearly every request meets one factory only, and then needs no map of maps.
  #firstOwner: RequestScope | undefined;
  #firstBeans: Map<string, unknown> | undefined;
  #otherBeans: Map<RequestScope, Map<string, unknown>> | undefined;

  constructor(
    openWork: OpenWork | undefined,
    public isEndless: Work['isEndless'] = undefined,
  ) {
    (this.#openWork = openWork)?.begin(this);
  }

  /** Calls `work` with this as the current request. */
  run<R>(work: () => R): R {
    return (storage ??= requireAsyncStorage('The request scope')).run(this, work);
  }

  beansOf(owner: RequestScope): Map<string, unknown> {
    if ((this.#firstOwner ??= owner) === owner) return (this.#firstBeans ??= new Map());
    let beans = (this.#otherBeans ??= new Map<RequestScope, Map<string, unknown>>()).get(owner);
    if (beans === undefined) this.#otherBeans.set(owner, (beans = new Map()));
    return beans;
  }

  /** Holds the end back until a bean is made, since only then is it known how to destroy it. */
  waitFor(creation: Promise<unknown>): void {
    (this.#creations ??= []).push(creation);
  }

  /** Destroys the beans, dependents first. Every callback runs, and the failures are reported together. */
  end(): Pending {
    const creations = this.#creations;
    this.#creations = undefined;
    if (creations !== undefined) return Promise.allSettled(creations).then(() => this.end());
    if (this.disposals.length === 0) return void this.#forget();
    this.state = 'ending';
    // Inside the scope, so that a destroy callback can still use the beans that it depends on.
    const disposals = dependentsFirst(this.disposals.splice(0));
    return this.run(() => runDisposals(disposals)).finally(() => this.#forget());
  }

  /** A timer or a pooled connection can keep the async context for ever, but must not keep the beans. */
  #forget(): void {
    this.state = 'ended';
    this.#firstOwner = this.#firstBeans = this.#otherBeans = undefined;
    this.#openWork?.end(this);
    this.#openWork = this.outer = this.isEndless = undefined;
  }
}

/** The request of the running code, and those around it. */
export function currentRequests(): ScopedRequest[] {
  const found: ScopedRequest[] = [];
  for (let each = storage?.getStore(); each !== undefined; each = each.outer) found.push(each);
  return found;
}

export function isInOpenRequest(): boolean {
  return storage?.getStore()?.state === 'open';
}

/** Newest first, but for a bean behind a scoped proxy: it is made on first use, so it is newer than its dependents. */
function dependentsFirst(disposals: ScopedDisposal[]): ScopedDisposal[] {
  if (disposals.length === 1) return disposals;
  const owners = [...new Set(disposals.map(({ owner }) => owner))].reverse();
  return owners.flatMap((owner) => owner.dependentsFirst(disposals.filter((each) => each.owner === owner).reverse()));
}

/** The scope named `request` of one factory. */
export class RequestScope implements Scope {
  constructor(private readonly singletons: DefaultSingletonBeanRegistry) {}

  /** Sorts callbacks by who holds whom, directly or through other beans. */
  dependentsFirst(disposals: ScopedDisposal[]): ScopedDisposal[] {
    const { singletons } = this;
    const destroyed = disposals.map(({ beanName }) => beanName);
    singletons.graph.relate(destroyed);
    const names = singletons.graph.dependentsFirst(destroyed, (name) => !singletons.containsSingleton(name));
    const places = new Map(names.map((name, place) => [name, place]));
    return disposals.sort((a, b) => places.get(a.beanName)! - places.get(b.beanName)!);
  }

  get(name: string, create: () => unknown): unknown {
    const request = currentRequest(name);
    const beans = request.beansOf(this);
    const stored = beans.get(name);
    if (stored !== undefined || beans.has(name)) return stored;
    if (request.state !== 'open') throw notActive(name, request);
    const created = create();
    beans.set(name, created);
    if (isPromise(created)) request.waitFor(created.catch(() => beans.get(name) === created && beans.delete(name)));
    return created;
  }

  remove(name: string): unknown {
    const request = currentRequest(name);
    const beans = request.beansOf(this);
    const stored = beans.get(name);
    beans.delete(name);
    request.disposals = request.disposals.filter((each) => each.owner !== this || each.beanName !== name);
    return stored;
  }

  registerDestructionCallback(name: string, destroy: () => void | Promise<void>): void {
    currentRequest(name).disposals.push({ owner: this, beanName: name, run: destroy });
  }
}

function currentRequest(beanName: string): ScopedRequest {
  const request = storage?.getStore();
  if (request === undefined || request.state === 'ended') throw notActive(beanName, request);
  return request;
}

function notActive(beanName: string, request: ScopedRequest | undefined): ScopeNotActiveError {
  const situation = request === undefined ? 'there is no request here' : 'its request has ended';
  return new ScopeNotActiveError(`The bean "${beanName}" has the scope "request", and ${situation}.`, {
    beanName,
    remedy:
      request === undefined
        ? 'Use it inside runInRequestScope() or behind requestScopeMiddleware().'
        : 'Await this work before the request ends, or give it a scope of its own with runInRequestScope().',
  });
}

/** Calls `work` in a new request, which ends when `work` has settled. */
export function runInNewRequest<T>(work: () => T, logger: Logger, openWork: OpenWork): Promise<Awaited<T>> {
  const request = new ScopedRequest(openWork);
  const succeed = (value: unknown): unknown => request.end()?.then(() => value) ?? value;
  const fail = async (error: unknown): Promise<never> => {
    // The caller must get the error of the work, so this one has only the log.
    await request.end()?.catch((failure: unknown) => logger.error(messageOf(failure)));
    throw error;
  };
  let result: unknown;
  try {
    // A query builder is a thenable that starts when it is awaited, which has to happen inside the scope.
    result = request.run(() => {
      const value = work();
      return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function' ? Promise.resolve(value) : value;
    });
  } catch (error) {
    return fail(error);
  }
  return (isPromise(result) ? result.then(succeed, fail) : Promise.resolve(succeed(result))) as Promise<Awaited<T>>;
}
