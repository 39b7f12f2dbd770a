import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A fenced block of the manual that is checked, or that others need. */
export interface Block {
  /** The line of its opening fence, from 1. */
  readonly line: number;
  /** The name that `file=` gives it. Without one it is an example, which runs. */
  readonly file: string | undefined;
  readonly code: string;
}

/** The README and the pages in docs/, relative to `root`. */
export function pagesIn(root: string): string[] {
  const docs = readdirSync(join(root, 'docs')).map((name) => `docs/${name}`);
  return ['README.md', ...docs].filter((page) => page.endsWith('.md') && existsSync(join(root, page)));
}

/** The blocks marked `ts` or `<language> file=<name>`. One marked `ts fragment` cannot run alone, and is left out. */
export function blocksOf(path: string): Block[] {
  const text = readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
  const blocks: Block[] = [];
  for (const match of text.matchAll(/^( *)(`{3,})(.*)\n([^]*?)^\1\2$/gm)) {
    const [, indent = '', , info = '', body = ''] = match;
    const line = text.slice(0, match.index).split('\n').length;
    const file = /^\w+ file=(\S+)$/.exec(info)?.[1];
    if (file !== undefined || info === 'ts') {
      blocks.push({ line, file, code: body.replace(new RegExp(`^${indent}`, 'gm'), '') });
    } else if (/^(ts|typescript)\b/.test(info) && info !== 'ts fragment') {
      throw new Error(`${path}:${line} would go unchecked. Mark it "ts", "ts fragment" or "ts file=<name>".`);
    }
  }
  return blocks;
}

/** The lines that an example's `// prints:` comments promise. */
export function promisedLines(code: string): string[] {
  return [...code.matchAll(/\/\/ prints: (.*)$/gm)].map(([, line]) => line!.trim());
}
