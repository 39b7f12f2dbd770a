import { ModulesContainer } from '@nestjs/core';
import { AopConfigError } from '../aop/errors.js';
import { classOf, isObject } from '../core/types.js';
import { Bridge } from './bridge.js';
import { type BeanloomModuleOptions, OPTIONS } from './module-options.js';
import { isValue } from './providers.js';

/** What Nest takes as `instrument`. */
export interface Instrument {
  instanceDecorator: (instance: unknown) => unknown;
}

const watchers = new WeakMap<ModulesContainer, Watcher>();
/** The same, oldest first. */
let recent: WeakRef<Watcher>[] = [];

/** Takes the place of an object that cannot have its advice. Unlike a rejected promise, it is quiet until it is awaited. */
class Refusal {
  constructor(private readonly error: unknown) {}

  then(_resolve: unknown, reject: (error: unknown) => void): void {
    reject(this.error);
  }
}

/** Sees each object that one application makes, and hands it to that application's bridge. */
export class Watcher {
  #modules: ModulesContainer | undefined;
  #bridge: Bridge | undefined;
  /** What Nest made before it showed its modules. */
  readonly #early = new WeakSet<object>();
  #failure: { readonly error: unknown } | undefined;

  /** The watcher of an application, if it has an instrument. */
  static of(modules: ModulesContainer): Watcher | undefined {
    return watchers.get(modules);
  }

  get isAttached(): boolean {
    return this.#bridge !== undefined;
  }

  get bridge(): Bridge {
    return this.#bridge!;
  }

  /** Throws the first failure so far, in case Nest did not await its refusal. */
  get checkedBridge(): Bridge {
    if (this.#failure !== undefined) throw this.#failure.error;
    return this.#bridge!;
  }

  /** Nest answers an error from here by using the object with no advice. It awaits the result, so a rejection stops it. */
  see(instance: unknown): unknown {
    try {
      if (instance instanceof ModulesContainer) return this.#attach(instance);
      if (this.#bridge !== undefined) return this.#bridge.advise(instance);
      const owner = Watcher.#latest((bridge) => bridge.makesLater(classOf(instance)));
      if (owner !== undefined) return owner.see(instance);
      if (!isObject(instance)) return instance;
      this.#early.add(instance);
      // It may also be a value of an application that is yet to show its modules, and will then advise it anew.
      Watcher.#latest((bridge) => bridge.makesUnknownClasses)?.bridge.adviseStray(instance);
      return instance;
    } catch (error) {
      this.#failure ??= { error };
      return new Refusal(error);
    }
  }

  #attach(modules: ModulesContainer): ModulesContainer {
    if (modules === this.#modules) return modules;
    if (this.#modules !== undefined) {
      throw new AopConfigError('This instrument belongs to another application.', {
        remedy: 'Call beanloomInstrument() once for each application.',
      });
    }
    const bridge = new Bridge(modules, optionsIn(modules));
    bridge.catchUp(({ wrapper }) => isValue(wrapper) || this.#early.has(wrapper.instance as object));
    [this.#modules, this.#bridge] = [modules, bridge];
    watchers.set(modules, this);
    recent = [...recent.filter((each) => each.deref()), new WeakRef(this)];
    return modules;
  }

  /** A second instrument, as given to `createNestApplication` or `connectMicroservice`, never sees the modules. */
  static #latest(fits: (bridge: Bridge) => boolean): Watcher | undefined {
    return recent.map((each) => each.deref()).findLast((watcher) => watcher && fits(watcher.bridge));
  }
}

function optionsIn(modules: ModulesContainer): BeanloomModuleOptions {
  const found = [...modules.values()].flatMap(({ providers }) => providers.get(OPTIONS) ?? []);
  if (found.length === 1) return found[0]!.instance as BeanloomModuleOptions;
  const problem =
    found.length === 0 ? 'beanloomInstrument() needs BeanloomModule.' : 'BeanloomModule is imported more than once.';
  throw new AopConfigError(problem, { remedy: 'Write imports: [BeanloomModule.forRoot()] in the root module alone.' });
}

/** The instrument for a watcher, followed by that of another tool. */
export function instrumentOf(watcher: Watcher, further: Instrument | undefined): Instrument {
  return {
    instanceDecorator(instance) {
      const advised = watcher.see(instance);
      return further === undefined || advised instanceof Refusal ? advised : further.instanceDecorator(advised);
    },
  };
}

/**
 * Advises the objects of one application: `NestFactory.create(AppModule, { instrument: beanloomInstrument() })`.
 * @param further Nest takes only one instrument, so pass that of another tool here. It gets each object with its advice.
 */
export function beanloomInstrument(further?: Instrument): Instrument {
  if (further !== undefined && typeof further?.instanceDecorator !== 'function') {
    throw new TypeError('beanloomInstrument() takes nothing, or another instrument: { instanceDecorator(instance) }.');
  }
  return instrumentOf(new Watcher(), further);
}
