import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';

/** Compares a whole text with a file. With UPDATE_GOLDEN=1 the file is rewritten first, to be reviewed as a diff. */
export function expectGolden(text: string, file: URL): void {
  const actual = `${text.trimEnd()}\n`;
  if (process.env.UPDATE_GOLDEN) writeFileSync(file, actual);
  expect(actual).to.equal(readFileSync(file, 'utf8').replaceAll('\r\n', '\n'));
}
