/** The known name closest to `name`, if one is close enough to be what a typo meant. Of equally close ones, the first. */
export function closestName(name: string, known: Iterable<string>): string | undefined {
  const wanted = name.toLowerCase();
  let best: string | undefined;
  let limit = Math.min(3, Math.max(1, Math.floor(name.length / 3)));
  for (const candidate of known) {
    if (candidate === name || Math.abs(candidate.length - name.length) > limit) continue;
    const lowered = candidate.toLowerCase();
    for (; limit >= 0 && isWithin(limit, wanted, 0, lowered, 0); limit--) best = candidate;
    if (limit < 0) break;
  }
  return best;
}

/** `Did you mean "x"?`, or `undefined` when nothing is close. */
export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  const closest = closestName(name, known);
  return closest === undefined ? undefined : `Did you mean "${closest}"?`;
}

/**
 * Whether so many insertions, deletions, substitutions and swaps of neighbours turn `a` from `i` on into `b` from `j` on.
 * With so few edits, trying each at the first difference is far cheaper than a table of distances.
 */
function isWithin(edits: number, a: string, i: number, b: string, j: number): boolean {
  if (Math.abs(a.length - i - (b.length - j)) > edits) return false;
  while (i < a.length && a[i] === b[j]) {
    i++;
    j++;
  }
  if (i === a.length || j === b.length) return true;
  if (edits === 0) return false;
  return (
    isWithin(edits - 1, a, i + 1, b, j + 1) ||
    isWithin(edits - 1, a, i + 1, b, j) ||
    isWithin(edits - 1, a, i, b, j + 1) ||
    (a[i] === b[j + 1] && a[i + 1] === b[j] && isWithin(edits - 1, a, i + 2, b, j + 2))
  );
}
