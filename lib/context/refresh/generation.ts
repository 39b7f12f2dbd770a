import { snapshotAsyncContext } from '../../core/async-context.js';
import { IllegalStateError, messageOf } from '../../core/errors.js';
import { ContextClosedEvent, ContextRefreshedEvent } from '../events/events.js';
import { inTurn } from '../in-turn.js';
import { reportIfUncaught } from '../shutdown-hook.js';
import { endsWithin } from '../time-limit.js';
import { SelfWaitGuard } from './self-wait-guard.js';
import { type Blueprint, StartUp } from './start-up.js';

/** How long the work in flight keeps its retries once closing has begun. */
const GRACE_MS = 1000;

/** The error of a `refresh()` that `close()` cut short. */
export function closedDuringRefresh(details: { cause?: unknown } = {}): IllegalStateError {
  return new IllegalStateError('The context was closed before refresh() had finished.', {
    ...details,
    remedy: 'All that had been made is destroyed. To avoid this, await refresh() before calling close().',
  });
}

function cutShortBy(cause: unknown): string {
  return `refresh() did not finish, and nothing caught its error: ${messageOf(cause)}`;
}

/** The beans of one refresh, from the new factory until they are destroyed. It starts once and stops once. */
export class Generation {
  readonly parts: StartUp;
  readonly #guard = new SelfWaitGuard();
  readonly #outsideAnyBean = snapshotAsyncContext();
  #starting: Promise<void> | undefined;
  #abandonStart: ((error: Error) => void) | undefined;
  #stopping: Promise<void> | undefined;
  #phase: 'building' | 'starting' | 'announcing' | 'started' | 'failed' = 'building';

  /** @param setAvailable Told when lookups become possible, and when they stop being so. */
  constructor(
    private readonly blueprint: Blueprint,
    private readonly setAvailable: (available: boolean) => void,
  ) {
    this.parts = new StartUp(blueprint);
  }

  /** Whether the caller is code that starting or stopping would wait for, and so cannot wait for either. */
  get isCalledFromInside(): boolean {
    return this.#guard.isInside || this.parts.factory.activity.isCallerInside;
  }

  get isStopping(): boolean {
    return this.#stopping !== undefined;
  }

  /** Runs the refresh. Where it fails or is cut short, all that it made is destroyed before this settles. */
  async start(): Promise<void> {
    try {
      await new Promise((resolve, reject) => {
        this.#abandonStart = reject;
        (this.#starting = this.#guard.run(() => this.#start())).then(resolve, reject);
      });
    } catch (error) {
      const wasClosed = this.isStopping;
      await this.stop(false).catch((failure: unknown) => wasClosed || this.logFailure(failure));
      if (!wasClosed) throw error;
      const cutShort = closedDuringRefresh({ cause: error });
      reportIfUncaught((uncaught) => this.logFailure(uncaught === cutShort ? cutShortBy(error) : uncaught));
      throw cutShort;
    }
    // A listener may have closed the context. Whoever called close() is told how that went.
    await this.#stopping?.catch(() => undefined);
  }

  /** Stops and destroys the beans, once the start has got as far as it will. Every call shares the one outcome. */
  stop(announce: boolean): Promise<void> {
    this.blueprint.openWork.excuseCaller();
    if (this.#stopping !== undefined) return this.#stopping;
    // What is being made may finish, so that it can be destroyed, but nothing new is begun.
    if (this.#phase === 'building') this.parts.factory.banCreation();
    const begin = (): Promise<void> => this.#guard.run(() => this.#stop(announce));
    // In the async context of a bean that is being made, the stop would count as part of that bean, and wait for itself.
    const detached = this.parts.factory.activity.isCallerInside ? this.#outsideAnyBean : undefined;
    return (this.#stopping = detached === undefined ? begin() : detached.runInAsyncScope(begin));
  }

  /** For a failure that has no caller to go to. */
  logFailure(error: unknown): void {
    this.blueprint.context.logger.error(`While closing the context: ${messageOf(error)}`);
  }

  async #start(): Promise<void> {
    const { parts } = this;
    const checkWanted = (): void => {
      if (this.isStopping) throw new IllegalStateError('close() was called.');
    };
    const steps = [
      ...parts.loadingSteps(),
      () => this.setAvailable(true),
      ...parts.buildingSteps(),
      () => void (this.#phase = 'starting'),
      () => parts.phases.start((method) => (checkWanted(), this.#guard.run(method))),
      () => void (this.#phase = 'announcing'),
      () => parts.events.publish(new ContextRefreshedEvent(this.blueprint.context)),
    ];
    try {
      await inTurn(steps, (step) => {
        checkWanted();
        return step();
      });
      this.#phase = 'started';
    } catch (error) {
      // Beans that have started need a working context to stop in.
      if (this.#phase === 'building') parts.factory.banCreation();
      this.#phase = 'failed';
      throw error;
    }
  }

  async #stop(announce: boolean): Promise<void> {
    // No user code may run before `#stopping` is set, and `#starting` is not set while the start is on the stack.
    await undefined;
    // All that follows waits for work, which may itself be waiting for this signal.
    const grace = setTimeout(() => this.parts.factory.signalClose(), GRACE_MS);
    await this.#endOfStart();
    const { factory, events, phases } = this.parts;
    const { context, openWork } = this.blueprint;
    const announceClosing = async (): Promise<void> =>
      events.publish(new ContextClosedEvent(context), (error) => this.logFailure(error));
    try {
      if (announce && this.#phase === 'started') {
        await this.#withoutLimit('a listener of ContextClosedEvent', announceClosing()).catch((error) =>
          this.logFailure(error),
        );
      }
      await phases.stop(openWork);
      await openWork.finishAll();
      // That work may have made lazy beans.
      await phases.stop(openWork);
    } finally {
      clearTimeout(grace);
      await this.#withoutLimit('a destroy callback, or a bean that is being made', factory.close()).finally(() =>
        this.setAvailable(false),
      );
    }
  }

  /** An `@OnStart` method gets no more time than a stop: it may be waiting for the very code that waits for the closing. */
  async #endOfStart(): Promise<void> {
    const { context, stopTimeout } = this.blueprint;
    const start = Promise.resolve(this.#starting).catch(() => undefined);
    if (this.#phase !== 'starting') return this.#withoutLimit('a bean to be made or started', start);
    if (await endsWithin(stopTimeout, start)) return;
    context.logger.error(
      `Gave up waiting for an @OnStart method after ${stopTimeout} ms, and went on closing. ` +
        'Give its work a time limit of its own, or raise the stopTimeout of the context.',
    );
    this.#abandonStart!(new IllegalStateError('An @OnStart method has not finished.'));
  }

  /** Waits for work that closing cannot go on without, and speaks up if that takes long. */
  async #withoutLimit(what: string, work: Promise<void>): Promise<void> {
    const { context, stopTimeout } = this.blueprint;
    if (!(await endsWithin(stopTimeout, work))) {
      context.logger.warn(
        `After ${stopTimeout} ms, close() is still waiting for ${what}. It goes on waiting: only @OnStart and @OnStop methods, ` +
          'requests and other events are given up on. Give that work a time limit of its own.',
      );
    }
    await work;
  }
}
