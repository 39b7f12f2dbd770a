import type { Environment } from '../../context/environment/environment.js';
import { inTurn, type Pending } from '../../context/in-turn.js';
import { closestName, didYouMean } from '../../core/did-you-mean.js';
import { type BeanType, isBeanType } from '../../core/token.js';
import { type AbstractClass, type AnyFunction, isClass, isObject } from '../../core/types.js';
import { CannotLoadBeanClassError } from '../errors.js';
import { locating } from '../files/locating.js';
import type { Place, SourceText } from '../files/source-text.js';
import { ExportName } from '../model/bean-model.js';
import { remedyForClass } from '../xml/spring-remedies.js';
import { BUILT_IN_NAMES, builtInType } from './built-in-types.js';
import { importFrom, isPathSpecifier, type Loaded } from './modules.js';

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** `module#export`, or a path, a `node:` module or a scoped package for its default export. */
function moduleReference(text: string): { specifier: string; steps: string[] } | undefined {
  const hash = text.lastIndexOf('#');
  const steps = text.slice(hash + 1).split('.');
  if (hash > 0 && steps.every((step) => IDENTIFIER.test(step))) return { specifier: text.slice(0, hash), steps };
  return isPathSpecifier(text) || /^(node:|file:|@|#)/.test(text) ? { specifier: text, steps: ['default'] } : undefined;
}

/** Finds the classes, tokens and functions that a file names. Modules load first, so that finding is synchronous. */
export class ExportResolver {
  constructor(
    /** An `ExportName` as a value points on to a module. */
    private readonly classes: ReadonlyMap<string, unknown>,
    private readonly environment: Environment,
    private readonly modules = new Map<SourceText, Map<string, Loaded>>(),
    /** The qualified names that scans of packages gave to classes, after the folders of their modules. */
    readonly scanned = new Map<AbstractClass, string>(),
  ) {}

  /** For a file with `classes` of its own. Those from further out win, so that code can replace what a file names. */
  with(classes: ReadonlyMap<string, ExportName> | undefined): ExportResolver {
    if (classes === undefined) return this;
    return new ExportResolver(new Map([...classes, ...this.classes]), this.environment, this.modules, this.scanned);
  }

  /** Imports one module at a time, so that they run in a stable order. A failure is reported when the name is used. */
  preload(names: readonly ExportName[]): Pending {
    return inTurn(names, (name) => {
      const target = this.#target(name);
      if (!(target instanceof ExportName)) return undefined;
      const { file } = target.at;
      const specifier = moduleReference(target.text)?.specifier;
      const loaded = this.modules.get(file) ?? new Map<string, Loaded>();
      this.modules.set(file, loaded);
      if (specifier === undefined || loaded.has(specifier)) return undefined;
      return importFrom(file, specifier).then((module) => void loaded.set(specifier, module));
    });
  }

  /** The keys of `classes` that have a package, as names written at `at`. */
  qualifiedNames(at: Place): ExportName[] {
    return [...this.classes.keys()].filter((key) => key.includes('.')).map((key) => new ExportName(key, at));
  }

  /** Whether the name is mapped, built in or that of a module. */
  knows(name: ExportName): boolean {
    const target = this.#target(name);
    return !(target instanceof ExportName) || moduleReference(target.text) !== undefined;
  }

  class(name: ExportName, beanName?: string): AbstractClass {
    return this.#checked(name, beanName, isClass, 'a class');
  }

  type(name: ExportName, beanName?: string): BeanType {
    return this.#checked(name, beanName, isBeanType, 'a class or a token');
  }

  function(name: ExportName, beanName?: string): AnyFunction {
    return this.#checked(name, beanName, (value): value is AnyFunction => typeof value === 'function', 'a function');
  }

  value(name: ExportName, beanName?: string): unknown {
    const target = this.#target(name);
    if (!(target instanceof ExportName)) return target;
    const reference = moduleReference(target.text);
    if (reference === undefined) {
      const remedy = remedyForClass(name.text);
      if (remedy) throw failure(name, beanName, { problem: 'it is a class of a Java framework.', remedy });
      throw failure(name, beanName, { problem: 'it is not among the mapped classes.', remedy: this.#remedyFor(name) });
    }
    const loaded = this.modules.get(target.at.file)!.get(reference.specifier)!;
    if (!('exports' in loaded)) throw failure(name, beanName, loaded);

    // The whole of a CommonJS module is its default export, which may be a function or an instance.
    const { exports } = loaded;
    const first = reference.steps[0]!;
    let value: unknown = !(first in exports) && has(exports.default, first) ? exports.default : exports;
    for (const step of reference.steps) {
      if (!has(value, step)) {
        const known = isObject(value) ? Object.keys(value) : [];
        const remedy = didYouMean(step, known) ?? `It has: ${known.slice(0, 20).join(', ') || '(nothing)'}.`;
        throw failure(name, beanName, { problem: `${reference.specifier} has no export "${step}".`, remedy });
      }
      value = value[step];
    }
    return value;
  }

  /** As `value`, for a name that the file may never use. */
  tryValue(name: ExportName): unknown {
    try {
      return this.value(name);
    } catch {
      return undefined;
    }
  }

  /** What `classes` or the built-in names give; otherwise the name, to be looked for in a module. */
  #target(name: ExportName): unknown {
    if (!name.text.includes('${')) return this.classes.get(name.text) ?? builtInType(name.text) ?? name;
    // A property is not trusted as a config file is, so it may choose among the mapped classes but not name a module.
    const mapped = this.classes.get(locating(name.at, () => this.environment.resolvePlaceholders(name.text)));
    if (mapped !== undefined) return mapped;
    const remedy = 'A placeholder can choose among "classes", but never names a module.';
    throw failure(name, undefined, { problem: 'its value is not among the mapped classes.', remedy });
  }

  #checked<T>(name: ExportName, beanName: string | undefined, fits: (value: unknown) => value is T, what: string): T {
    const value = this.value(name, beanName);
    if (fits(value)) return value;
    const remedy = typeof value === 'function' ? 'A function that makes the bean goes under "factory".' : undefined;
    throw failure(name, beanName, { problem: `it is not ${what}.`, remedy });
  }

  #remedyFor({ text }: ExportName): string {
    const simple = simpleName(text) || 'Name';
    const keys = [...this.classes.keys()];
    const meant = closestName(text, [...keys, ...BUILT_IN_NAMES]) ?? keys.find((key) => simpleName(key) === simple);
    const how = `Write it as ./module.js#${simple}, or map it: configFile(path, { classes: { '${text}': ${simple} } }).`;
    return meant === undefined ? how : `Did you mean "${meant}"? ${how}`;
  }
}

/** `Car` for `com.acme.Car` and for `./cars.js#Car`. */
export function simpleName(text: string): string {
  return text.slice(Math.max(text.lastIndexOf('.'), text.lastIndexOf('#')) + 1);
}

function has(value: unknown, key: string): value is Record<string, unknown> {
  return isObject(value) && key in value;
}

function failure(
  name: ExportName,
  beanName: string | undefined,
  { problem, ...details }: Exclude<Loaded, { exports: unknown }>,
): CannotLoadBeanClassError {
  const user = beanName === undefined ? '' : ` for the bean "${beanName}"`;
  return new CannotLoadBeanClassError(`Cannot load "${name.text}"${user}: ${problem}`, name.text, {
    ...details,
    beanName,
    source: name.at.toString(),
  });
}
