/** As `text.replace()` with a global pattern, which holds all the matches at once: a long value may have millions. */
export function replaceEach(text: string, pattern: RegExp, replacement: (match: RegExpExecArray) => string): string {
  let result = '';
  let position = 0;
  const pieces: string[] = [];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(text)) !== null; position = pattern.lastIndex) {
    if (pieces.push(text.slice(position, match.index), replacement(match)) > 1000) result += pieces.splice(0).join('');
  }
  return result + pieces.join('') + text.slice(position);
}
