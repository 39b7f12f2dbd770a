import { readdirSync, readFileSync, type Stats, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { didYouMean } from '../../core/did-you-mean.js';
import { messageOf } from '../../core/errors.js';
import { ConfigFileError, ConfigFileNotFoundError } from '../errors.js';
import { MAX_FILE_BYTES } from '../limits.js';
import { decode } from './decode.js';
import { displayPath } from './locations.js';
import type { Place, SourceText } from './source-text.js';

/**
 * The one place where files are read.
 * @param namedAt Where another file names this one.
 */
export function readSourceText(path: string, encoding: string | undefined, namedAt?: Place): SourceText {
  const name = displayPath(path);
  const source = namedAt?.toString();
  const opening = <T>(work: () => T): T => {
    try {
      return work();
    } catch (cause) {
      const missing = (cause as NodeJS.ErrnoException).code === 'ENOENT';
      const problem = missing ? `There is no file ${name}.` : `Cannot read ${name}: ${messageOf(cause)}`;
      throw new ConfigFileNotFoundError(problem, { source, cause, remedy: missing ? missingHint(path) : undefined });
    }
  };

  const stats: Stats = opening(() => statSync(path));
  if (!stats.isFile()) {
    const what = stats.isDirectory() ? 'a folder' : 'not a regular file';
    throw new ConfigFileNotFoundError(`${name} is ${what}.`, { source, remedy: 'Name a file.' });
  }
  if (stats.size > MAX_FILE_BYTES) {
    throw new ConfigFileError(`${name} is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB.`, {
      source,
      remedy: 'Split it into several files.',
    });
  }
  const bytes = opening(() => readFileSync(path));
  const file = decode(path, bytes, encoding);
  if (!/^\s*```/.test(file.text)) return file;
  throw file.at(0).error('The file starts with a Markdown code fence.', 'Remove the ``` lines at its start and end.');
}

/** What to tell someone whose file is not at `path`. */
export function missingHint(path: string): string {
  const looked = `It was looked for at ${path}.`;
  try {
    const hint = didYouMean(basename(path), readdirSync(dirname(path)).sort());
    return hint === undefined ? looked : `${hint} ${looked}`;
  } catch {
    return looked;
  }
}
