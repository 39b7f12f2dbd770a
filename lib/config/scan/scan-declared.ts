import { join } from 'node:path';
import type { BeanSourceContext } from '../../context/bean-source.js';
import { stereotypeOf } from '../../context/annotations/stereotypes.js';
import { ownDecorations } from '../../core/decorations.js';
import { type AbstractClass, isSubclass, superclassOf } from '../../core/types.js';
import { kindOf } from '../files/glob.js';
import { locating } from '../files/locating.js';
import { splitLocation } from '../files/locations.js';
import { type ExportResolver, simpleName } from '../loading/export-resolver.js';
import { classesMatching, packagePattern } from '../loading/package-pattern.js';
import type { ClassFilter, ScanDeclaration } from '../model/declarations.js';
import { findClasses, isComponent, warnIfEmpty } from './find-classes.js';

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
  const scanFolder = async (folder: string, glob: string, prefix = ''): Promise<void> => {
    const classes = await findClasses({ folder, glob, exclude, source: at.toString() }, logger);
    for (const type of classes) found.set(type, prefix + type.name);
  };

  for (const glob of globs) {
    const { folder, rest } = locating(at, () => splitLocation(glob, at, baseDir));
    await scanFolder(folder, rest);
  }
  for (const name of packages) {
    const pattern = `${name}..*`;
    await resolver.preload(resolver.qualifiedNames(at).filter(({ text }) => packagePattern(pattern)(text)));
    const mapped = classesMatching(pattern, resolver, at);
    const folder = name.replaceAll('.', '/');
    if (kindOf(join(baseDir, folder)) === 'folder') await scanFolder(baseDir, folder, `${name}.`);
    else if (mapped.size === 0) {
      const remedy = `Map its classes, put its modules in ${join(baseDir, folder)}, or give a glob such as ./services/*.js.`;
      throw at.error(`No mapped class is in the package "${name}".`, remedy);
    }
    for (const [type, qualified] of mapped) found.set(type, qualified);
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
