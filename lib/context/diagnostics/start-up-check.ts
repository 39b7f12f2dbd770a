import type { AspectAutoProxyCreator } from '../../aop/auto-proxy/aspect-auto-proxy-creator.js';
import type { Container } from '../../beans/container.js';
import { BeanloomError } from '../../core/errors.js';
import { BeanGraph, type Extent } from './bean-graph.js';
import { type Finding, findingsOf } from './findings.js';
import { validationError } from './report.js';

/**
 * Checks the graph of one refresh before it is built. It refuses only on a finding that nothing can put right. With
 * doubtful ones alone the build is tried, and the report comes if it fails on one of them.
 */
export class StartUpCheck {
  #hasSuspicions = false;

  constructor(
    private readonly container: Container,
    private readonly aop: AspectAutoProxyCreator,
    private readonly context: object,
  ) {}

  /** Throws the report, or else prepares the advice. */
  run(): void {
    const wiring = this.#wiringFindings('start-up');
    const refuse = (advice: Finding[]): Error => validationError(certainFirst([...advice, ...wiring]));
    if (wiring.some(({ doubt }) => doubt === undefined)) throw refuse(this.#adviceFindings());
    try {
      this.aop.prepare();
    } catch (error) {
      const advice = this.#adviceFindings();
      throw advice.length === 0 ? error : refuse(advice);
    }
    this.#hasSuspicions = wiring.length > 0;
  }

  /** What a failed build should reject with. Call it while the beans that were made still exist. */
  explain(failure: unknown): unknown {
    if (!this.#hasSuspicions || !(failure instanceof BeanloomError) || failure.beanName === undefined) return failure;
    // Looked at afresh, since what has been made by now settles some of the doubts.
    const findings = this.#wiringFindings('start-up');
    const met = findings.find((each) => each.beanNames.includes(failure.beanName!) && isSame(each.error(), failure));
    if (met === undefined) return failure;
    const proven: Finding = { ...met, doubt: undefined, error: () => failure };
    return validationError([proven, ...certainFirst(findings.filter((each) => each !== met))]);
  }

  /** Every finding, in lazy, prototype and scoped beans too. */
  findAll(): Finding[] {
    return [...this.#adviceFindings(), ...this.#wiringFindings('unbuilt')];
  }

  #wiringFindings(extent: Extent): Finding[] {
    return findingsOf(new BeanGraph(this.container, extent), this.context);
  }

  #adviceFindings(): Finding[] {
    const problems = this.aop.findProblems();
    return problems.map((error) => ({ beanNames: [], isAtStartUp: true, doubt: undefined, error: () => error }));
  }
}

/** So that the `cause` of a report is never one that might have gone away. */
function certainFirst(findings: readonly Finding[]): Finding[] {
  const isUncertain = ({ doubt }: Finding): number => Number(doubt?.isRemote === false);
  return findings.toSorted((a, b) => isUncertain(a) - isUncertain(b));
}

/** The engine may enter a loop at another member, and then lists it from there. */
function isSame(predicted: BeanloomError, failure: BeanloomError): boolean {
  const gist = ({ problem }: BeanloomError): string => (problem.includes(' -> ') ? problem.split(': ')[0]! : problem);
  return predicted.code === failure.code && gist(predicted) === gist(failure);
}
