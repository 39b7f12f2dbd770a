import { fileURLToPath } from 'node:url';

/** The arguments with which Node runs a sample straight from the sources, so that no build is needed. */
export function sampleArguments(name: string, file = 'main.ts'): string[] {
  const register = new URL('../support/register.js', import.meta.url).href;
  return ['--import', register, fileURLToPath(new URL(`../../samples/${name}/${file}`, import.meta.url))];
}
