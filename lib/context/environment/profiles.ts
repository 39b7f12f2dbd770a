const PROFILE_NAME = /^[^\s!&|(),]+$/;
const MOST_TOKENS = 1000;

/** Refuses what could never be matched as a profile, such as an expression or a comma-separated list. */
export function checkProfileNames(profiles: readonly string[]): void {
  for (const profile of profiles) {
    if (typeof profile === 'string' && PROFILE_NAME.test(profile)) continue;
    throw new TypeError(
      `"${String(profile)}" is not a profile name. Give each profile by itself, with no spaces and none of ! & | ( ) ,`,
    );
  }
}

/** Evaluates an expression such as `production & (eu | !cloud)`. All of it is read, so a mistake always shows. */
export function matchesProfiles(expression: string, isActive: (profile: string) => boolean): boolean {
  if (typeof expression !== 'string') throw new TypeError("A profile expression is a string, such as '!test'.");
  const tokens = expression.match(/&&?|\|\|?|[!(),]|[^\s!&|(),]+/g) ?? [];
  let position = 0;

  function fail(problem: string): never {
    throw new TypeError(`The profile expression "${expression}" ${problem}. Write it like "production & (eu | !us)".`);
  }

  function operand(): boolean {
    const token = tokens[position++];
    if (token === '!') return !operand();
    if (token === '(') {
      const result = sequence();
      return tokens[position++] === ')' ? result : fail('lacks a ")"');
    }
    if (token !== undefined && PROFILE_NAME.test(token)) return isActive(token);
    fail(token === undefined ? 'lacks a profile name at its end' : `has "${token}" where a profile name should be`);
  }

  function sequence(): boolean {
    const results = [operand()];
    const operators = new Set<string>();
    while (/^[&|]/.test(tokens[position] ?? '')) {
      operators.add(tokens[position++]!.charAt(0));
      results.push(operand());
    }
    if (operators.size > 1) fail('mixes & and | without parentheses');
    return operators.has('&') ? results.every(Boolean) : results.some(Boolean);
  }

  if (tokens.length > MOST_TOKENS) throw new TypeError(`A profile expression has at most ${MOST_TOKENS} parts.`);
  const result = sequence();
  return position === tokens.length ? result : fail(`has an unexpected "${tokens[position]}"`);
}
