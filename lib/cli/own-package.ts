import { readFileSync } from 'node:fs';

/** Reads a file of the installed package. The command's code lies two folders deep in it. */
export function readOwnFile(path: string): string {
  return readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
}

export function manifest(): { name: string; version: string; exports: Record<string, unknown> } {
  return JSON.parse(readOwnFile('package.json')) as ReturnType<typeof manifest>;
}
