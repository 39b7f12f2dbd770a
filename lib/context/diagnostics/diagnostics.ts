import type { AspectAutoProxyCreator } from '../../aop/auto-proxy/aspect-auto-proxy-creator.js';
import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { BeanloomError } from '../../core/errors.js';
import { BeanGraph } from './bean-graph.js';
import { describeBeans } from './describe.js';
import type { ContextDescription } from './description.js';
import { type Finding, findingsOf, hasHopelessLoop } from './findings.js';
import { validationError } from './report.js';

/**
 * For the command: a context in here has its next refresh call this in place of the check, when the definitions are
 * final and no application bean exists. It ends the refresh by rejecting.
 */
export const inspectors = new WeakMap<object, (diagnostics: Diagnostics) => Promise<never>>();

/** What one refresh can say about its beans. */
export class Diagnostics {
  constructor(
    readonly factory: DefaultListableBeanFactory,
    readonly aop: AspectAutoProxyCreator,
    private readonly validate: boolean | 'upfront',
  ) {}

  /**
   * The step of a refresh between the last change to the definitions and the first application bean. It refuses what
   * nothing can mend or, with `'upfront'`, any problem. For the rest, the build is tried.
   */
  check(): void {
    if (this.validate === false) return this.aop.prepare();
    const { registry } = this.factory;
    const wiring = (): Finding[] =>
      findingsOf(new BeanGraph(registry, 'start-up')).filter(({ isUnlikely }) => !isUnlikely);
    const refusal = (): Error => validationError([...this.#adviceFindings(), ...wiring()]);
    if (this.validate === 'upfront' ? wiring().length > 0 : hasHopelessLoop(registry)) throw refusal();
    try {
      this.aop.prepare();
    } catch (error) {
      throw this.#adviceFindings().length > 0 ? refusal() : error;
    }
  }

  /** What a failed build should reject with: the whole report, if it failed on a problem of the graph. */
  explain(failure: unknown): unknown {
    if (this.validate === false || !(failure instanceof BeanloomError) || failure.beanName === undefined)
      return failure;
    // Looked at afresh, while the beans that were made still exist, since they may have put some things right.
    const findings = findingsOf(new BeanGraph(this.factory.registry, 'start-up'));
    const met = findings.find((each) => each.beanNames.includes(failure.beanName!) && isSame(each.error(), failure));
    if (met === undefined) return failure;
    const listed = findings.filter((each) => each === met || !each.isUnlikely);
    return validationError(listed.map((each) => (each === met ? { ...met, unless: undefined } : each)));
  }

  /** Every finding, in lazy, prototype and scoped beans too. */
  findAll(): Finding[] {
    const wiring = findingsOf(new BeanGraph(this.factory.registry, 'unbuilt'));
    return [...this.#adviceFindings(), ...wiring.filter(({ isUnlikely }) => !isUnlikely)];
  }

  describe(): ContextDescription {
    return describeBeans(this.factory.registry, this.aop.report());
  }

  #adviceFindings(): Finding[] {
    return this.aop.findProblems().map((error) => ({ beanNames: [], isAtStartUp: true, error: () => error }));
  }
}

/** A build may enter a loop at another member, and then lists it from there. */
function isSame(predicted: BeanloomError, failure: BeanloomError): boolean {
  const gist = ({ problem }: BeanloomError): string => (problem.includes(' -> ') ? 'a loop' : problem);
  return gist(predicted) === gist(failure);
}
