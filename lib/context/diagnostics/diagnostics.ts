import type { AspectAutoProxyCreator } from '../../aop/auto-proxy/aspect-auto-proxy-creator.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isPromise } from '../../core/types.js';
import { describeBeans } from './describe.js';
import type { ContextDescription } from './description.js';
import { StartUpCheck } from './start-up-check.js';

type Step = () => unknown;

/**
 * For the command: a context in here has its next refresh call this in place of the check, when the definitions are
 * final and no application bean exists. It ends the refresh by rejecting.
 */
export const inspectors = new WeakMap<object, (diagnostics: Diagnostics) => Promise<never>>();

/** What one refresh can say about its beans. */
export class Diagnostics {
  readonly check: StartUpCheck;

  constructor(
    readonly factory: DefaultListableBeanFactory,
    readonly aop: AspectAutoProxyCreator,
    private readonly context: object,
  ) {
    this.check = new StartUpCheck(factory.container, aop, context);
  }

  /** The step of a refresh that comes between the last change to the definitions and the first application bean. */
  async checkDefinitions(validate: boolean): Promise<void> {
    const inspector = inspectors.get(this.context);
    if (inspector !== undefined) await inspector(this);
    else if (validate) this.check.run();
    else this.aop.prepare();
  }

  /** A step that fails with the whole report where it fails on something that the check suspected. */
  reporting(step: Step): Step {
    const report = (failure: unknown): never => {
      throw this.check.explain(failure);
    };
    return () => {
      try {
        const outcome = step();
        return isPromise(outcome) ? outcome.catch(report) : outcome;
      } catch (failure) {
        return report(failure);
      }
    };
  }

  describe(): ContextDescription {
    return describeBeans(this.factory.container, this.aop.report());
  }
}
