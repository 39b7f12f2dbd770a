import type { LinkedAdvisor } from '../advisor.js';
import { clueOf, type Subject } from '../pointcut/matcher.js';
import { methodsOf } from '../shape.js';

/**
 * Narrows the advisors down to those that might match a bean. Start-up tries every pointcut on every bean, and most
 * pointcuts spell out a part of a name that most beans lack: one search tells that for all of them at once.
 */
export function prefilterOf(
  advisors: readonly LinkedAdvisor[],
): (subject: Subject, fields?: readonly string[]) => readonly LinkedAdvisor[] {
  const clues = advisors.map(({ parts }) => clueOf(parts.matcher));
  const withoutClue = advisors.filter((_, index) => clues[index] === undefined);
  if (withoutClue.length === advisors.length) return () => advisors;
  const readsMethods = clues.some((clue) => clue?.inMethods);
  const anyFragment = new RegExp(clues.flatMap((clue) => clue?.fragments.map(escape) ?? []).join('|'));

  return (subject, fields) => {
    let names = subject.names.join(' ');
    if (fields !== undefined) names += ` ${fields.join(' ')}`;
    for (const { name } of subject.model.lineage) names += ` ${name}`;
    if (readsMethods) for (const { name } of methodsOf(subject).values()) names += ` ${name}`;
    if (!anyFragment.test(names)) return withoutClue;
    return advisors.filter((_, index) => clues[index]?.fragments.some((each) => names.includes(each)) ?? true);
  };
}

function escape(text: string): string {
  return text.replace(/\W/g, '\\$&');
}
