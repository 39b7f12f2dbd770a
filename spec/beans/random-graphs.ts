import { setImmediate as tick } from 'node:timers/promises';
import { BeanNameAutoProxyCreator, getAopTarget, ref } from 'beanloom';
import fc from 'fast-check';

export const STEPS = ['make', 'assign', 'before', 'init', 'after', 'destroy'] as const;

/** How many turns of the event loop a step takes; 0 is synchronous. */
const delay = fc.oneof({ weight: 3, arbitrary: fc.constant(0) }, fc.integer({ min: 1, max: 3 }));

/** Beans `b0`, `b1`... in a random order. An edge is an argument, property, dependsOn, lookup, lazy point or provider. */
export function graphs(kinds: Record<string, number>) {
  const kind = fc.oneof(...Object.entries(kinds).map(([name, weight]) => ({ weight, arbitrary: fc.constant(name) })));
  return fc.integer({ min: 1, max: 8 }).chain((size) => {
    const index = fc.integer({ min: 0, max: size - 1 });
    const edge = fc.record({ kind, to: index.map((at) => `b${at}`) });
    const bean = fc.record({
      edges: fc.array(edge, { maxLength: 3 }),
      advised: fc.boolean(),
      make: delay,
      init: delay,
      destroy: delay,
    });
    return fc
      .array(bean, { minLength: size, maxLength: size })
      .map((beans) => beans.map((each, at) => ({ ...each, name: `b${at}` })))
      .chain((beans) => fc.shuffledSubarray(beans, { minLength: size }));
  });
}

export async function turns(count: number) {
  for (let turn = 0; turn < count; turn++) await tick();
}

function after(count: number, work: () => unknown) {
  return count === 0 ? work() : turns(count).then(work);
}

/** The beans that `from` leads to in one or more edges of the given kinds, or of any. */
export function reachable(graph, from: string, kinds?: string[]): Set<string> {
  const next = (name) =>
    graph.find((bean) => bean.name === name).edges.filter(({ kind }) => kinds?.includes(kind) ?? true);
  const found = new Set<string>(next(from).map(({ to }) => to));
  for (const name of found) for (const { to } of next(name)) found.add(to);
  return found;
}

/** Whether a bean is on a loop that is made wholly of arguments or passes through a dependsOn of its own. */
export function isOnImpossibleLoop(graph, name: string): boolean {
  const { edges } = graph.find((bean) => bean.name === name);
  const comesBack = ({ kind, to }) => kind === 'dependsOn' && (to === name || reachable(graph, to).has(name));
  return reachable(graph, name, ['argument']).has(name) || edges.some(comesBack);
}

/** Registers a graph. `fault` makes one step of one bean throw, once; an async step rejects late. */
export function install(container, graph, fault?: { name: string; step: string }) {
  const log = { instances: [] as any[], advised: [] as string[], destroyed: [] as any[], faulted: false, mostOpen: 0 };
  const pass = (name, step) => {
    if (log.faulted || fault?.name !== name || fault.step !== step) return;
    log.faulted = true;
    throw new Error('injected fault');
  };

  for (const { name, edges, make, init, destroy } of graph) {
    const targets = (kind) => edges.filter((edge) => edge.kind === kind).map(({ to }) => to);
    class Bean {
      id = name;
      held: [string, any][];
      inits = 0;
      isClosed = false;
      /** What it held that was not initialised when its own init began. */
      unready: string[] = [];
      constructor(...args) {
        pass(name, 'make');
        this.held = args.map((arg, at) => [targets('argument')[at], arg]);
        log.instances.push(this);
      }
      set peers(peers) {
        pass(name, 'assign');
        this.held.push(...peers.map((peer, at) => [targets('property')[at], peer]));
      }
      ping() {
        return name;
      }
      open() {
        this.unready = this.held.filter(([, bean]) => bean.inits === 0).map(([to]) => to);
        const lookUp = async (to) => void this.held.push([to, await container.getBeanAsync(to)]);
        const finish = () => {
          pass(name, 'init');
          this.inits++;
          const open = log.instances.filter(({ id, inits, isClosed }) => id === name && inits > 0 && !isClosed);
          log.mostOpen = Math.max(log.mostOpen, open.length);
        };
        const lookups = targets('lookup');
        return after(init, () => (lookups.length === 0 ? finish() : Promise.all(lookups.map(lookUp)).then(finish)));
      }
      close() {
        log.destroyed.push(this);
        return after(destroy, () => ((this.isClosed = true), pass(name, 'destroy')));
      }
    }
    container.registerBeanDefinition(name, {
      ...(make === 0
        ? { beanClass: Bean }
        : { type: Bean, factory: (...args) => after(make, () => new Bean(...args)) }),
      constructorArgs: targets('argument').map((to) => ref(to)),
      properties: {
        peers: targets('property').map((to) => ref(to)),
        lazies: targets('lazy').map((to) => ref(to, { lazy: true })),
        providers: targets('provider').map((to) => ref(to, { provider: true })),
      },
      dependsOn: targets('dependsOn'),
      initMethod: 'open',
      destroyMethod: 'close',
    });
  }

  const record = (call) => {
    log.advised.push(call.beanName);
    return call.proceed();
  };
  const beanNames = graph.filter(({ advised }) => advised).map(({ name }) => name);
  container.addBeanPostProcessor(new BeanNameAutoProxyCreator({ beanNames, interceptors: [{ invoke: record }] }));
  container.addBeanPostProcessor({
    postProcessBeforeInitialization: (_, name) => pass(name, 'before'),
    postProcessAfterInitialization: (_, name) => pass(name, 'after'),
  });
  return log;
}

export function rawOf(bean) {
  return getAopTarget(bean) ?? bean;
}

/** Settles as `work` does, or fails once `work` has had far more turns of the event loop than any graph needs. */
export function withoutHanging<T>(work: Promise<T>): Promise<T> {
  let isDone = false;
  const watch = async (): Promise<T> => {
    for (let turn = 0; turn < 2000 && !isDone; turn++) await tick();
    if (!isDone) throw new Error('It hangs.');
    return work;
  };
  return Promise.race([work.finally(() => (isDone = true)), watch()]);
}
