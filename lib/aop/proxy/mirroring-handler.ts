import { createShadow, formOf, INSPECT } from '../../proxy/shadow.js';
import type { Key } from '../class-model.js';
import type { AdvisedTarget } from './advised-target.js';

/**
 * Serves a target that cannot be the Proxy's own. The language makes a Proxy report a frozen property exactly as its
 * own target has it, which would rule out advice on an own method; and `util.inspect` would run a custom inspector
 * with the proxy as `this`. So the Proxy is built on a mirror, which is given each property that the language checks.
 */
export class MirroringHandler implements ProxyHandler<object> {
  readonly #advised: AdvisedTarget;
  readonly #target: object;
  readonly #mirror: object;

  constructor(advised: AdvisedTarget) {
    const { target } = advised;
    advised.isMirrored = true;
    this.#advised = advised;
    this.#target = target;
    this.#mirror = createShadow(formOf(target), () => target);
  }

  /** The object to build the Proxy on. */
  get base(): object {
    if (Object.isExtensible(this.#target) && !(INSPECT in this.#target)) return this.#mirror;
    // A locked mirror can have no key that the target lacks, so the inspector is pointed onwards by a trap. That
    // doubles the cost of a read. So a target that is locked only later does without, and is then shown as mirrored.
    return new Proxy(this.#mirror, {
      get: (mirror, key) => (key === INSPECT ? () => this.#target : (Reflect.get(mirror, key) as unknown)),
    });
  }

  get(_base: object, key: Key): unknown {
    return this.#advised.get(this.#target, key);
  }

  set(_base: object, key: Key, value: unknown, receiver: object): boolean {
    return this.#reflecting(key, this.#advised.set(this.#target, key, value, receiver));
  }

  has(_base: object, key: Key): boolean {
    return this.#reflecting(key, this.#advised.has(this.#target, key));
  }

  deleteProperty(_base: object, key: Key): boolean {
    return this.#reflecting(key, Reflect.deleteProperty(this.#target, key));
  }

  defineProperty(_base: object, key: Key, descriptor: PropertyDescriptor): boolean {
    return this.#reflecting(key, this.#advised.defineProperty(this.#target, key, descriptor));
  }

  getOwnPropertyDescriptor(_base: object, key: Key): PropertyDescriptor | undefined {
    return this.#reflecting(key, this.#describe(key));
  }

  ownKeys(): Key[] {
    if (!Object.isExtensible(this.#mirror)) this.#reflectAll();
    return Reflect.ownKeys(this.#target);
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.#target);
  }

  setPrototypeOf(_base: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.#target, prototype);
  }

  isExtensible(): boolean {
    if (Reflect.isExtensible(this.#target)) return true;
    this.#lock();
    return false;
  }

  preventExtensions(): boolean {
    return Reflect.preventExtensions(this.#target) && !this.isExtensible();
  }

  #describe(key: Key): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.#target, key);
    if (typeof descriptor?.value === 'function') descriptor.value = this.#advised.expose(key, descriptor.value);
    return descriptor;
  }

  /** Brings one property of the mirror up to date, if the language will compare it with `answer`. */
  #reflecting<T>(key: Key, answer: T): T {
    const descriptor = this.#describe(key);
    if (descriptor?.configurable === false || !Object.isExtensible(this.#mirror)) this.#copy(key, descriptor);
    return answer;
  }

  #reflectAll(): void {
    for (const key of [...Reflect.ownKeys(this.#target), ...Reflect.ownKeys(this.#mirror)]) {
      this.#copy(key, this.#describe(key));
    }
  }

  #copy(key: Key, descriptor: PropertyDescriptor | undefined): void {
    if (descriptor === undefined) Reflect.deleteProperty(this.#mirror, key);
    else Reflect.defineProperty(this.#mirror, key, descriptor);
  }

  #lock(): void {
    if (!Object.isExtensible(this.#mirror)) return;
    this.#reflectAll();
    Object.setPrototypeOf(this.#mirror, this.getPrototypeOf());
    Object.preventExtensions(this.#mirror);
  }
}
