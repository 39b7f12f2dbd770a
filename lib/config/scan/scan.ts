import { Import } from '../../context/annotations/import.js';
import type { BeanSource, BeanSourceContext } from '../../context/bean-source.js';
import { checkOptions } from '../../core/check-options.js';
import type { ClassDecoratorOf } from '../../core/decorations.js';
import type { AbstractClass } from '../../core/types.js';
import { folderArgument } from '../files/locations.js';
import { findClasses, isComponent, loadAll, warnIfEmpty } from './find-classes.js';

/** What {@link scan} and {@link ComponentScan} take. */
export interface ScanOptions {
  /** Where the globs start: a folder, or a file in it such as `import.meta.url`. The default is the working folder. */
  baseDir?: string | URL;
  /** Globs of modules and folders that are not imported. */
  exclude?: string | readonly string[];
  /** Return `false` to leave a component out. */
  filter?: (component: AbstractClass) => boolean;
}

/**
 * A source that imports the modules which the globs match, and registers the components that they export, ordered by
 * path. A folder stands for every module below it. It creates no bean.
 *
 * `node_modules`, dot folders, `.d.ts` files and the program's entry are passed over. A glob that matches no module is
 * an error. A scan in a config file leaves out a component that the file defines under the component's own name.
 */
export function scan(globs: string | readonly string[], options: ScanOptions = {}): BeanSource {
  return scanner('scan()', globs, options);
}

/** Runs a {@link scan} when this class is loaded. The class needs no other decorator. */
export function ComponentScan(globs: string | readonly string[], options: ScanOptions = {}): ClassDecoratorOf {
  return Import(scanner('@ComponentScan', globs, options));
}

function scanner(owner: string, globs: string | readonly string[], options: ScanOptions): BeanSource {
  checkOptions(owner, options, ['baseDir', 'exclude', 'filter']);
  const { baseDir = '.', filter = () => true } = options;
  const folder = folderArgument(`"baseDir" of ${owner}`, baseDir);
  const include = globList(owner, globs);
  const exclude = globList(`"exclude" of ${owner}`, options.exclude ?? []);
  if (include.length === 0) throw new TypeError(`${owner} needs at least one glob.`);
  if (typeof filter !== 'function') throw new TypeError(`"filter" of ${owner} is a function that is given each class.`);
  return {
    async loadBeanDefinitions(context: BeanSourceContext): Promise<void> {
      const found: AbstractClass[][] = [];
      for (const glob of include) {
        const classes = await findClasses({ folder, glob, exclude }, context.logger);
        found.push([...classes.keys()]);
      }
      const components = [...new Set(found.flat())].filter(isComponent);
      warnIfEmpty(components, include, context.logger);
      await loadAll(
        context,
        components.filter((type) => filter(type)),
      );
    },
  };
}

function globList(owner: string, globs: unknown): string[] {
  const list: unknown[] = [globs].flat();
  if (!list.every((glob): glob is string => typeof glob === 'string' && glob !== '')) {
    throw new TypeError(`${owner} takes a glob or a list of globs, such as 'dist/services/**/*.js'.`);
  }
  if (list.some((glob) => /^!(?!\()/.test(glob))) throw new TypeError(`${owner} takes no "!" globs. Use "exclude".`);
  return list;
}
