/** Decides how long the beans of a custom scope live. Register one with `registerScope`. */
export interface Scope {
  /**
   * What is stored under `name` in the current scope, after storing the result of `create` if there is nothing.
   * Store that result as it is: for a bean that has to be waited for, it is a promise.
   * Throws `ScopeNotActiveError` when there is no current scope.
   */
  get(name: string, create: () => unknown): unknown;
  /** Forgets a bean and its destruction callback, without calling it, and returns what was stored. */
  remove(name: string): unknown;
  /** Asks for `destroy` to be called, and awaited, when the current scope ends. Dependencies are registered first. */
  registerDestructionCallback(name: string, destroy: () => void | Promise<void>): void;
}
