import { Minimatch } from 'minimatch';
import { type AbstractClass, isClass } from '../../core/types.js';
import type { Place } from '../files/source-text.js';
import type { ExportResolver } from './export-resolver.js';

/** A test of qualified names against AspectJ's `com.acme.*` or `com..*Service`, where `..` spans any packages. */
export function packagePattern(pattern: string): (qualifiedName: string) => boolean {
  const asPath = (text: string): string => text.replaceAll('..', '/**/').replace(/[.$]/g, '/');
  const glob = new Minimatch(asPath(pattern));
  return (name) => glob.match(asPath(name));
}

/** JavaScript has no packages, but the keys of `classes` and the folders of a scan tell which one a class stands in. */
export function classesMatching(pattern: string, resolver: ExportResolver, at: Place): Map<AbstractClass, string> {
  const matches = packagePattern(pattern);
  const found = new Map([...resolver.scanned].filter(([, name]) => matches(name)));
  for (const name of resolver.qualifiedNames(at)) {
    const value = matches(name.text) ? resolver.value(name) : undefined;
    if (isClass(value)) found.set(value, name.text);
  }
  return found;
}
