import { Minimatch } from 'minimatch';
import { isWrittenAsClass } from '../../core/parameter-list.js';
import { type AbstractClass, isClass, superclassOf } from '../../core/types.js';
import { checkBraces } from '../files/glob.js';
import type { Place } from '../files/source-text.js';
import type { ExportResolver } from './export-resolver.js';

/** A test of qualified names against AspectJ's `com.acme.*` or `com..*Service`, where `..` spans any packages. */
export function packagePattern(pattern: string): (qualifiedName: string) => boolean {
  const asPath = (text: string): string => text.replaceAll('..', '/**/').replace(/[.$]/g, '/');
  const glob = new Minimatch(checkBraces(asPath(pattern)));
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

/** The superclasses that have methods and no known package, each with a class that inherits from it. */
export function basesWithoutPackage(
  classes: readonly AbstractClass[],
  resolver: ExportResolver,
  at: Place,
): Map<AbstractClass, AbstractClass> {
  const bases = new Map<AbstractClass, AbstractClass>();
  for (const heir of classes) {
    for (let base = superclassOf(heir); base !== undefined && isWrittenAsClass(base); base = superclassOf(base)) {
      const names = Object.getOwnPropertyNames(base.prototype);
      if (names.some((name) => !Object.hasOwn(heir.prototype as object, name))) bases.set(base, heir);
    }
  }
  if (bases.size === 0) return bases;
  for (const type of resolver.scanned.keys()) bases.delete(type);
  for (const name of resolver.qualifiedNames(at)) bases.delete(resolver.tryValue(name) as AbstractClass);
  return bases;
}
