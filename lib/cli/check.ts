import type { AdviceReport } from '../aop/auto-proxy/advice-report.js';
import { AopConfigError } from '../aop/errors.js';
import type { Diagnostics } from '../context/diagnostics/diagnostics.js';
import type { Finding } from '../context/diagnostics/findings.js';
import { count, numbered } from '../context/diagnostics/report.js';

/** What a context and its parents have wrong. A problem stops start-up; a warning may, or fails on first use. */
export interface Verdict {
  readonly problems: readonly Finding[];
  readonly warnings: readonly Finding[];
}

export function judge(lineage: readonly Diagnostics[]): Verdict {
  const findings: Finding[] = [];
  for (const diagnostics of lineage) {
    // A child comes upon the faults of the parent's beans that it needs, and of the parent's advice.
    const earlier = new Set(findings.map(identityOf));
    for (const finding of diagnostics.findAll())
      if (earlier.size === 0 || !earlier.has(identityOf(finding))) findings.push(finding);
  }
  const isProblem = ({ isAtStartUp, unless }: Finding): boolean => isAtStartUp && unless === undefined;
  const [problems, warnings] = [findings.filter(isProblem), findings.filter((each) => !isProblem(each))];
  for (const { aop } of lineage) {
    const report = aop.report();
    (report.isStrict ? problems : warnings).push(...adviceWarnings(report));
  }
  return { problems, warnings };
}

function identityOf(finding: Finding): string {
  const { problem, beanName, source } = finding.error();
  return JSON.stringify([problem, beanName, source]);
}

function adviceWarnings(report: AdviceReport): Finding[] {
  // The beans of one class have the same warnings.
  const gaps = new Map(report.findGaps().map((gap) => [gap.message, gap]));
  const errors = [
    ...[...gaps.values()].map(({ name, message, source }) => new AopConfigError(message, { beanName: name, source })),
    ...report.findUnmatched().map((advisor) => {
      const { pointcut, label, source } = advisor.parts;
      const remedy =
        report.hintFor(advisor) ??
        'Run "beanloom explain" with the pointcut to see why. A bean from a factory is matched by its declared type.';
      return new AopConfigError(`The pointcut "${pointcut}" of ${label} matches nothing.`, { source, remedy });
    }),
  ];
  return errors.map((error) => ({ beanNames: [], isAtStartUp: true, error: () => error }));
}

/** The output of `check`. */
export function formatVerdict({ problems, warnings }: Verdict, beans: number): string {
  const section = (title: string, findings: readonly Finding[]): string[] =>
    findings.length === 0 ? [] : [`${title}:`, numbered(findings)];
  const totals = `${count(beans, 'bean')}: ${count(problems.length, 'problem')}, ${count(warnings.length, 'warning')}.`;
  return [...section('Problems', problems), ...section('Warnings', warnings), totals].join('\n\n');
}
