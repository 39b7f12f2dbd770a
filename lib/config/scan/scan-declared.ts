import { stereotypeOf } from '../../beans/annotations/component-options.js';
import { dirname, join, relative, sep } from 'node:path';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { ownDecorations } from '../../core/decorations.js';
import { type AbstractClass, isSubclass, type Logger, superclassOf } from '../../core/types.js';
import { checkBraces } from '../files/glob.js';
import { locating } from '../files/locating.js';
import { splitLocation } from '../files/locations.js';
import type { Place } from '../files/source-text.js';
import { type ExportResolver, simpleName } from '../loading/export-resolver.js';
import { classesMatching, packagePattern } from '../loading/package-pattern.js';
import type { ClassFilter, ScanDeclaration } from '../model/declarations.js';
import { findClasses, findModules, isComponent, warnIfEmpty } from './find-classes.js';

/** @param name With its package, where it is known. */
type ClassTest = (type: AbstractClass, name: string) => boolean;

/** The classes that a scan in a config file selects. */
export async function scanDeclared(
  declaration: ScanDeclaration,
  resolver: ExportResolver,
  baseDir: string,
  { logger }: BeanSourceContext,
): Promise<AbstractClass[]> {
  const { at, globs, exclude, packages = [], includeFilters = [], excludeFilters = [] } = declaration;
  if ([...globs, ...exclude, ...packages].some((each) => each.includes('${'))) {
    throw at.error('A scan takes no placeholder: a property never chooses modules to load.', 'Use profiles.');
  }
  const found = new Map<AbstractClass, string>();
  const source = at.toString();
  for (const written of globs) {
    const { folder, rest: glob } = locating(at, () => splitLocation(written, at, baseDir));
    locating(at, () => [glob, ...exclude].forEach(checkBraces));
    for (const [type] of await findClasses({ folder, glob, exclude, source }, logger)) found.set(type, type.name);
  }
  for (const name of packages) {
    for (const [type, qualified] of await classesInPackage(name, at, resolver, baseDir, logger))
      found.set(type, qualified);
  }

  await resolver.preload([...includeFilters, ...excludeFilters].filter(namesClass).map(({ expression }) => expression));
  const includes = includeFilters.map((filter) => classTest(filter, resolver));
  const excludes = excludeFilters.map((filter) => classTest(filter, resolver));
  if (declaration.defaultFilters !== false) includes.push(isComponent);
  const selected = [...found]
    .filter(([type, name]) => includes.some((test) => test(type, name)) && !excludes.some((test) => test(type, name)))
    .map(([type]) => type);
  warnIfEmpty(selected, [...globs, ...packages], logger);
  return selected;
}

/** The classes of the modules in a package's folder and those mapped into it, each with its qualified name. */
async function classesInPackage(
  name: string,
  at: Place,
  resolver: ExportResolver,
  baseDir: string,
  logger: Logger,
): Promise<Map<AbstractClass, string>> {
  const folder = locating(at, () => checkBraces(name.replaceAll('.', '/')));
  const glob = `${folder}/**`;
  // In a project that came from Java, the folder may hold nothing but config files.
  if (findModules(baseDir, glob).length > 0) {
    for (const [type, path] of await findClasses({ folder: baseDir, glob, exclude: [], source: `${at}` }, logger)) {
      resolver.scanned.set(type, [...relative(baseDir, dirname(path)).split(sep), type.name].join('.'));
    }
  }
  const pattern = `${name}..*`;
  const isInside = packagePattern(pattern);
  await resolver.preload(resolver.qualifiedNames(at).filter(({ text }) => isInside(text)));
  const classes = classesMatching(pattern, resolver, at);
  if (classes.size > 0) return classes;
  const remedy = `Map its classes, put its modules in ${join(baseDir, folder)}, or give a glob such as ./services/*.js.`;
  throw at.error(`No mapped class is in the package "${name}".`, remedy);
}

function namesClass({ type }: ClassFilter): boolean {
  return type === 'assignable';
}

function classTest({ type: kind, expression }: ClassFilter, resolver: ExportResolver): ClassTest {
  const { text, at } = expression;
  if (kind === 'assignable') {
    const base = resolver.class(expression);
    return (type) => isSubclass(type, base);
  }
  if (kind === 'annotation') return (type) => hasAnnotation(type, simpleName(text));
  if (kind === 'regex') {
    const whole = locating(at, () => new RegExp(`^(?:${text})$`));
    return (_, name) => whole.test(name);
  }
  if (!/^[\w$*.]+$/.test(text))
    throw at.error('An "aspectj" filter takes one name pattern, such as com.acme..*Service.');
  const matches = packagePattern(text);
  return (_, name) => matches(name);
}

function hasAnnotation(type: AbstractClass, name: string): boolean {
  if (name === 'Component') return isComponent(type);
  if (stereotypeOf(type) === name) return true;
  for (let each: AbstractClass | undefined = type; each !== undefined; each = superclassOf(each)) {
    if (ownDecorations(each).some(({ kind, site }) => site === 'class' && kind.label === `@${name}`)) return true;
  }
  return false;
}
