import { callAs } from '../../beans/create/pre-instantiation.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { BeanCreationError } from '../../beans/errors.js';
import { LOOKUP } from '../../beans/link/candidates.js';
import { Dependency } from '../../beans/link/needs.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import { Bond } from '../../beans/registry/dependency-graph.js';
import { messageOf } from '../../core/errors.js';
import type { BeanKey } from '../../core/token.js';
import { type AbstractClass, classOf, type Logger } from '../../core/types.js';
import { isStartStopUsed, ON_START, ON_STOP } from '../annotations/start-stop.js';
import { inTurn, type Pending } from '../in-turn.js';
import type { OpenWork } from '../open-work.js';
import type { RoleIndex } from '../role-index.js';
import { endsWithin } from '../time-limit.js';
import { type PhasedMethod, phasedMethods } from './phased-methods.js';
import { SelfWaitGuard } from './self-wait-guard.js';

/** A singleton that has `@OnStart` or `@OnStop` methods. */
interface Participant {
  readonly record: BeanRecord;
  readonly raw: object;
  /** What its holders have, which may be a proxy. */
  readonly exposed: () => object;
  /** The methods that are still to be called, in order. */
  starts: PhasedMethod[];
  stops: PhasedMethod[];
  /** Whether one of its starts has succeeded, so that there is something to stop. */
  hasStarted: boolean;
}

/** The async start of a bean that was made after its phase had begun. */
interface LateStart {
  readonly done: Promise<void>;
  readonly guard: SelfWaitGuard;
}

/** Starts and stops the singletons of one factory, phase by phase. */
export class Phases {
  /** By raw instance, so that an object with two names starts once. */
  readonly #participants = new Map<object, Participant>();
  /** Those under way, and those that failed. */
  readonly #lateStarts = new Map<Participant, LateStart>();
  readonly #warnedOf = new Set<string>();
  /** The beans whose `@OnStop` methods have all run, until an event has come to them. */
  readonly #stopped = new Set<string>();
  /** The highest phase whose start has begun. */
  #reached: number | undefined;

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly roles: RoleIndex,
    private readonly logger: Logger,
    private readonly stopTimeout: number,
  ) {}

  /** Takes on a singleton that has just been made. If its phase has begun already, it starts now. */
  add(record: BeanRecord, raw: object, exposed: () => object): void {
    const type = classOf(raw);
    if (type === undefined || !hasPhases(type) || this.#participants.has(raw)) return;
    const starts = phasedMethods(ON_START, type).sort((a, b) => a.phase - b.phase);
    const stops = phasedMethods(ON_STOP, type)
      .sort((a, b) => a.phase - b.phase)
      .reverse();
    // With nothing to call, it counts as started once the start has come to its place.
    if (starts.length === 0) starts.push({ phase: stops.at(-1)!.phase, label: 'the start', call: () => undefined });
    // With nothing to stop, a start that is under way is still waited for.
    if (stops.length === 0) stops.push({ ...starts[0]!, call: () => undefined });
    const participant = { record, raw, exposed, starts, stops, hasStarted: false };
    this.#participants.set(raw, participant);
    this.#stopBeforeDestruction(record.name);
    if (this.#reached !== undefined) this.#startLate(participant, this.#reached);
  }

  /** Takes on the objects that were given to `registerSingleton`, and speaks up about the beans that cannot take part. */
  addRegistered(): void {
    if (!isStartStopUsed) return;
    for (const { name, beanClass, definition } of this.roles.beansThatAre('phased')) {
      const record = this.factory.registry.get(name)!;
      const instance = definition === undefined ? (this.factory.getSingleton(name) as object) : undefined;
      if (instance !== undefined) this.add(record, instance, () => instance);
      else if (!record.isSingleton) this.refuse(name, beanClass);
    }
  }

  /** For a bean that is not a singleton. */
  refuse(targetName: string, type: AbstractClass | undefined): void {
    const name = targetName.replace(/^scopedTarget\./, '');
    if (type === undefined || this.#warnedOf.has(name) || !hasPhases(type)) return;
    this.#warnedOf.add(name);
    const methods = [ON_START, ON_STOP].flatMap((kind) => phasedMethods(kind, type)).map(({ label }) => label);
    this.logger.warn(
      `The bean "${name}" is not a singleton, so nothing calls ${methods.join(' or ')} of ${type.name}. ` +
        'Make it a singleton, or use @PostConstruct and @PreDestroy.',
    );
  }

  /** @param run Runs each method, or throws to call the start off. */
  async start(run: (method: () => Promise<void>) => Promise<void>): Promise<void> {
    this.addRegistered();
    for (let phase; (phase = this.#nextPhase(Math.min, ({ starts }) => starts[0])) !== undefined;) {
      this.#reached = phase;
      for (const participant of this.#dependentsFirst().reverse()) {
        while (participant.starts[0]?.phase === phase) {
          const { label, call } = participant.starts.shift()!;
          const stops = [...participant.stops];
          await run(async () => {
            await callAs(participant.record, label, () => call(participant.exposed(), participant.raw));
          });
          // Closing may have given up on this start, and found nothing to stop.
          const isPassedOver = !participant.hasStarted && participant.stops.length < stops.length;
          participant.hasStarted = true;
          if (isPassedOver) await this.#stop(Object.assign(participant, { stops }), -Infinity);
          for (const { done } of this.#lateStarts.values()) await done;
        }
      }
    }
    this.#reached = Infinity;
  }

  /** Has a lookup wait for the late starts of its bean and of that bean's dependencies, unless they wait for the lookup. */
  whenStarted<T>(key: BeanKey, lookup: Promise<T>): Promise<T> {
    if (!isStartStopUsed) return lookup;
    return lookup.then(async (bean) => {
      if (this.#lateStarts.size === 0) return bean;
      const starts = [...this.#lateStarts];
      // A dependency's start may be waiting for the one that the caller is in.
      const held = starts.some(([, { guard }]) => guard.isInside) ? undefined : this.#heldBy(key);
      for (const [{ record, exposed }, { done, guard }] of starts) {
        if ((exposed() === bean || held?.has(record.name)) && !guard.isInside) await done;
      }
      return bean;
    });
  }

  /** The name of the bean that a key leads to, and those of all that it was made with. */
  #heldBy(key: BeanKey): Set<string> {
    const { registry, graph } = this.factory;
    const { target } = new Dependency({ registry }, key, LOOKUP);
    const names = new Set(target && [target.record.name]);
    for (const name of names) for (const each of graph.dependenciesOf(name, Bond.lookup)) names.add(each);
    return names;
  }

  /** Stops the beans that have started. A failure is logged. */
  async stop(openWork: OpenWork): Promise<void> {
    const next = (): number | undefined => this.#nextPhase(Math.max, ({ stops }) => stops[0]);
    for (let phase = next(); phase !== undefined; phase = next()) {
      for (const participant of this.#dependentsFirst()) {
        const now = phase;
        if (participant.stops[0]?.phase !== now) continue;
        await openWork.finishWithEvents(() => this.#stop(participant, now));
        const hasStopped =
          participant.hasStarted &&
          participant.stops.length === 0 &&
          ON_STOP.inherited(classOf(participant.raw)!).length > 0;
        if (hasStopped) this.#stopped.add(participant.record.name);
      }
      if (next() !== undefined) await openWork.finishEvents();
    }
  }

  /** An event is no dependency, so nothing keeps a listener running for those who publish to it. */
  noteDelivery(name: string, event: unknown): void {
    if (this.#stopped.size === 0 || !this.#stopped.delete(name)) return;
    this.logger.warn(
      `The event ${classOf(event)?.name} reached the bean "${name}" after its @OnStop method, so what the bean does with it may be lost. ` +
        'Give the bean a lower phase than the publisher, as in @OnStop({ phase: -1 }). ' +
        'The @OnStop method of the publisher has to wait for its work too, as for a server to have closed.',
    );
  }

  #startLate(participant: Participant, reached: number): void {
    const { record, raw, starts } = participant;
    const due = starts.filter(({ phase }) => phase <= reached);
    participant.starts = starts.slice(due.length);
    const guard = new SelfWaitGuard();
    const startOne = ({ label, call }: PhasedMethod): unknown => {
      const fail = (cause: unknown): never => {
        const problem = `${messageOf(cause)} (in ${label} of bean "${record.name}")`;
        throw new BeanCreationError(problem, { beanName: record.name, cause });
      };
      const succeed = (): unknown => (participant.hasStarted = true);
      try {
        return call(participant.exposed(), raw)?.then(succeed, fail) ?? succeed();
      } catch (error) {
        return fail(error);
      }
    };
    const needed = [...this.#lateStarts]
      .filter(([other, late]) => !late.guard.isInside && this.factory.isDependent(other.record.name, record.name))
      .map(([, { done }]) => done);
    const startAll = (): Pending => inTurn(due, startOne);
    const done = guard.run(() => (needed.length === 0 ? startAll() : Promise.all(needed).then(startAll)));
    if (done === undefined) return;
    this.#lateStarts.set(participant, { done, guard });
    done.then(
      () => this.#lateStarts.delete(participant),
      // Before that, the failure is the refresh's own.
      (error: unknown) => this.#reached === Infinity && this.logger.error(messageOf(error)),
    );
  }

  /** Calls the bean's stop methods down to that phase. */
  async #stop(participant: Participant, phase: number): Promise<void> {
    while (participant.stops.length > 0 && participant.stops[0]!.phase >= phase) {
      const { label, call, timeout = this.stopTimeout } = participant.stops.shift()!;
      const place = `${label} of bean "${participant.record.name}"`;
      const late = this.#lateStarts.get(participant);
      const stop = async (): Promise<void> => {
        try {
          if (late !== undefined && !late.guard.isInside) await late.done.catch(() => undefined);
          if (participant.hasStarted) await call(participant.exposed(), participant.raw);
        } catch (error) {
          this.logger.error(`${messageOf(error)} (in ${place})`);
        }
      };
      if (await endsWithin(timeout, stop())) continue;
      this.logger.error(
        `Gave up waiting for ${place} after ${timeout} ms, and went on without it. ` +
          'If it needs longer, raise the limit: @OnStop({ timeout }), or the stopTimeout of the context.',
      );
    }
  }

  /** A bean can also be destroyed alone. */
  #stopBeforeDestruction(name: string): void {
    this.factory.addFirstDisposal(name, async () => {
      for (const participant of [...this.#participants.values()].filter(({ record }) => record.name === name)) {
        participant.starts = [];
        await this.#stop(participant, -Infinity);
        this.#participants.delete(participant.raw);
        this.#lateStarts.delete(participant);
      }
    });
  }

  #nextPhase(pick: typeof Math.min, methodOf: (each: Participant) => PhasedMethod | undefined): number | undefined {
    const phases = [...this.#participants.values()].flatMap((each) => methodOf(each)?.phase ?? []);
    return phases.length === 0 ? undefined : phases.reduce((a, b) => pick(a, b));
  }

  /** Where no dependency decides, the one that was registered last comes first. */
  #dependentsFirst(): Participant[] {
    const all = [...this.#participants.values()].sort((a, b) => a.record.sequence - b.record.sequence).reverse();
    const names = this.factory.graph.dependentsFirst(all.map(({ record }) => record.name));
    const places = new Map(names.map((name, place) => [name, place]));
    return all.sort((a, b) => places.get(a.record.name)! - places.get(b.record.name)!);
  }
}

function hasPhases(type: AbstractClass): boolean {
  return ON_START.inherited(type).length > 0 || ON_STOP.inherited(type).length > 0;
}
