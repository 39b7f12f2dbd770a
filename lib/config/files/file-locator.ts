import { resolve } from 'node:path';
import type { BeanSourceContext } from '../../context/bean-source.js';
import type { FileModel } from '../model/bean-model.js';
import { isKnownEncoding } from './decode.js';
import { findFiles, isGlob, kindOf } from './glob.js';
import { locating } from './locating.js';
import { displayPath, splitLocation } from './locations.js';

/** Finds the files that a config file names. */
export class FileLocator {
  constructor(
    private readonly context: BeanSourceContext,
    readonly baseDir: string,
    private readonly encoding: string | undefined,
  ) {}

  /** The files that a location stands for. One that should be there and is not is listed, so that reading reports it. */
  locate({ location, optional, isResource, at }: FileModel, keepMatch = (_path: string) => true): string[] {
    return locating(at, () => {
      const resolved = this.context.environment.resolvePlaceholders(location);
      const { folder, rest } = splitLocation(resolved, at, this.baseDir);
      const existing = (start: string, steps: string): string[] => {
        if (kindOf(resolve(start, steps)) !== undefined) return [resolve(start, steps)];
        return isGlob(steps) ? findFiles(start, steps) : [];
      };
      const near = existing(folder, rest);
      const fromRoot = isResource && !/^\s*\w+\*?:/.test(resolved) ? existing(this.baseDir, `./${rest}`) : [];
      if (near.length > 0 && fromRoot.length > 0 && near[0] !== fromRoot[0]) {
        const [read, other] = [near[0]!, fromRoot[0]!].map(displayPath);
        this.context.logger.warn(
          `${at}: ${read} is read, where Spring would read ${other}. For that, write classpath:.`,
        );
      }
      const matches = near.length > 0 ? near : fromRoot;
      if (matches.length > 0) return matches[0] === resolve(folder, rest) ? matches : matches.filter(keepMatch);
      if (optional || resolved.startsWith('classpath*:')) return [];
      if (!isGlob(rest)) return [resolve(folder, rest)];
      throw at.error(`No file matches "${location}".`, `It was looked for from ${folder}.`);
    });
  }

  encodingOf({ encoding = this.encoding, at }: FileModel): string | undefined {
    if (encoding === undefined || isKnownEncoding(encoding)) return encoding;
    throw at.error(`The encoding "${encoding}" is not known.`, 'Give a name such as windows-1252.');
  }
}
