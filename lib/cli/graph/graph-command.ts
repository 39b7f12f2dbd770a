import { basename } from 'node:path';
import type { ContextDescription } from '../../context/diagnostics/description.js';
import type { Finding } from '../../context/diagnostics/findings.js';
import type { Verdict } from '../check.js';
import type { GraphRequest } from '../command-line.js';
import { toDot, toMermaid } from './drawings.js';
import { graphOf, namesOf } from './graph.js';
import type { Issue, PageData } from './page-data.js';
import { toHtml } from './page.js';
import { select } from './select.js';

/** Past this many beans, a drawing is thousands of pixels wide. */
const LARGE = 100;
/** The message of each may cost a search of every definition. */
const MOST_ISSUES = 500;

/** The output of `graph`. A saved description has no verdict. */
export function formatGraph(
  request: GraphRequest,
  whole: ContextDescription,
  verdict: Verdict | undefined,
  notes: string[],
): string {
  const description = select(whole, request.selection, notes);
  if (request.format === 'json') return JSON.stringify(description, null, 2);
  if (request.format === 'html') {
    const { focus } = request.selection;
    const focused = graphOf(description).nodes.filter((node) => namesOf(node).some((name) => focus.includes(name)));
    return toHtml({
      title: basename(request.target.file),
      description,
      beanCount: whole.beans.length,
      ...issuesOf(verdict),
      focus: focused.length === 1 ? focused[0]!.name : null,
    });
  }
  const { length } = description.beans;
  if (length > LARGE) notes.push(`${length} beans are many for one drawing. Try --format html, or --focus <bean>.`);
  return (request.format === 'dot' ? toDot : toMermaid)(graphOf(description));
}

function issuesOf(verdict: Verdict | undefined): Pick<PageData, 'issues' | 'unlisted'> {
  if (verdict === undefined) return { issues: null, unlisted: 0 };
  const issueOf = (finding: Finding, at: number): Issue => {
    const { message, beanName } = finding.error();
    return {
      severity: at < verdict.problems.length ? 'problem' : 'warning',
      message: [message, ...caveatsOf(finding)].join('\n'),
      beanNames: finding.beanNames.length > 0 || beanName === undefined ? finding.beanNames : [beanName],
    };
  };
  const all = [...verdict.problems, ...verdict.warnings];
  return { issues: all.slice(0, MOST_ISSUES).map(issueOf), unlisted: Math.max(0, all.length - MOST_ISSUES) };
}

function caveatsOf({ isAtStartUp, unless }: Finding): string[] {
  return [...(isAtStartUp ? [] : ['  This fails on first use.']), ...(unless ? [`  Not certain: ${unless}.`] : [])];
}
