import { readFileSync, statSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { configFile } from '../config/config-file.js';
import { toPlain } from '../config/data/data-node.js';
import { parseJson } from '../config/data/parse-json.js';
import { kindOf } from '../config/files/glob.js';
import { missingHint, readSourceText } from '../config/files/read-file.js';
import { MAX_FILE_BYTES } from '../config/limits.js';
import { allExports, type Exports, isPathSpecifier } from '../config/loading/modules.js';
import { readPropertyFile } from '../config/properties/property-file.js';
import { ApplicationContext } from '../context/application-context.js';
import { propertySource } from '../context/environment/property-source.js';
import { didYouMean } from '../core/did-you-mean.js';
import { BeanloomError, IllegalStateError, messageOf } from '../core/errors.js';
import { hasMethod } from '../core/types.js';
import type { Target } from './command-line.js';
import { describeFailure, UsageError } from './failures.js';
import { enableTypeScript, TYPESCRIPT, usesTsx } from './typescript.js';

const MODULE = /\.[cm]?[jt]sx?$/i;
const JSON_FILE = /\.jsonc?$/i;
const CONFIG_FILE = /\.(ya?ml|jsonc?|xml)$/i;

/** The context that a file stands for, with the profiles and properties of the command line. It is not refreshed. */
export async function loadContext(target: Target, notes: string[]): Promise<ApplicationContext> {
  const { file, profiles, properties, propertyFiles, encoding } = target;
  const sources = target.classes === undefined ? [file] : [file, target.classes];
  [...sources, ...propertyFiles].forEach(checkIsFile);
  const typed = sources.find(leadsToTypeScript);
  if (typed !== undefined) await enableTypeScript(typed, notes);
  const context = MODULE.test(file) ? await exportedContext(target) : await configuredContext(target);
  for (let each: ApplicationContext | undefined = context; each !== undefined; each = each.parent) {
    const { environment } = each;
    try {
      if (profiles.length > 0) environment.setActiveProfiles(...profiles);
    } catch (error) {
      throw new UsageError(messageOf(error));
    }
    for (const path of propertyFiles)
      environment.propertySources.addFirst(
        readPropertyFile(resolve(path), { encoding }, { environment, logger: console }),
      );
    environment.propertySources.addFirst(propertySource('commandLine', properties));
  }
  return context;
}

/** A TypeScript module, or a config file or a class map that names one. */
function leadsToTypeScript(file: string): boolean {
  if (MODULE.test(file)) return TYPESCRIPT.test(file);
  return statSync(file).size <= MAX_FILE_BYTES && /\.[cm]?tsx?\b/.test(readFileSync(file, 'latin1'));
}

async function configuredContext({
  file,
  classes,
  baseDir,
  encoding,
  exportName,
}: Target): Promise<ApplicationContext> {
  if (!CONFIG_FILE.test(file)) {
    throw new UsageError(`${file} is neither a config file (.yaml, .json, .xml) nor a module (.js, .mjs, .cjs, .ts).`);
  }
  if (exportName !== undefined) throw new UsageError('--export is for a module, not for a config file.');
  if (baseDir !== undefined && kindOf(baseDir) === undefined) throw new UsageError(`There is no folder ${baseDir}.`);
  const map = classes === undefined ? undefined : await classMap(classes, encoding);
  return new ApplicationContext().register(configFile(file, { classes: map, baseDir, encoding }));
}

async function classMap(file: string, encoding: string | undefined): Promise<Exports> {
  let map: unknown;
  if (MODULE.test(file)) {
    const exports = await importModule(file);
    map = isRecord(exports.default) ? exports.default : exports;
  } else if (JSON_FILE.test(file)) {
    map = toPlain(parseJson(readSourceText(resolve(file), encoding)), ({ value }) => value);
  } else {
    throw new UsageError(`--classes takes a module or a JSON file, and ${file} is neither.`);
  }
  if (!isRecord(map)) throw new UsageError(`${file} must hold an object, as { "com.acme.Car": "./car.js#Car" }.`);
  // A path is relative to the file that it is written in.
  const anchor = (to: unknown): unknown =>
    typeof to === 'string' && isPathSpecifier(to) ? resolve(dirname(file), to) : to;
  return Object.fromEntries(Object.entries(map).map(([name, to]) => [name, anchor(to)]));
}

async function exportedContext({ file, classes, baseDir, exportName }: Target): Promise<ApplicationContext> {
  if (classes !== undefined || baseDir !== undefined) {
    throw new UsageError(
      '--classes and --base-dir are for a config file. A module passes them to configFile() itself.',
    );
  }
  const exports = allExports(await importModule(file));
  const names = Object.keys(exports).filter((name) => isContextLike(exports[name]));
  const isSole = new Set(names.map((name) => exports[name])).size === 1;
  const name = exportName ?? (isSole ? names[0] : names.find((each) => each === 'default'));

  if (name === undefined) {
    throw new UsageError(
      names.length === 0
        ? `${file} exports no ApplicationContext. Write: export default new ApplicationContext().register(...).`
        : `${file} exports several contexts: ${names.join(', ')}. Choose one with --export.`,
    );
  }
  if (!names.includes(name)) {
    const remedy = didYouMean(name, names) ?? `Its contexts are: ${names.join(', ') || '(none)'}.`;
    throw new UsageError(`${file} exports no context called "${name}". ${remedy}`);
  }
  const context = exports[name];
  if (context instanceof ApplicationContext) return context;
  throw new UsageError(`${file} uses another copy of beanloom than this command. Run that one: npx beanloom.`);
}

async function importModule(file: string): Promise<Exports> {
  try {
    const namespace = (await import(pathToFileURL(resolve(file)).href)) as Exports;
    // Compiled to CommonJS, a module has all its exports, the default one too, inside what Node calls its default.
    return isRecord(namespace.default) && namespace.default.__esModule === true ? namespace.default : namespace;
  } catch (cause) {
    const code = (cause as NodeJS.ErrnoException | undefined)?.code ?? '';
    // A Node that strips types still cannot run a decorator, nor find a .ts file by its .js name.
    const needsCompiler = cause instanceof SyntaxError || /^ERR_(UNKNOWN_FILE_EXT|MODULE_NOT|\w*TYPE)/.test(code);
    if (TYPESCRIPT.test(file) && needsCompiler && !usesTsx()) {
      throw new UsageError(
        `Node cannot load ${file}: ${messageOf(cause)}\n` +
          `  Compile the ${extname(file)} file and name the .js one, or add tsx to the project: npm install --save-dev tsx\n` +
          '  Where Node is started with --import or --loader, add --import tsx as well.',
      );
    }
    if (cause instanceof IllegalStateError && cause.problem.includes('has not been refreshed')) {
      throw new UsageError(
        `${file} uses its beans as it loads, and this command makes none.\n` +
          '  Export the context from a module of its own, and import that from the entry point.',
      );
    }
    throw new BeanloomError(`${file} failed to load: ${describeFailure(cause)}`, { cause });
  }
}

function checkIsFile(path: string): void {
  const kind = kindOf(path);
  if (kind === 'folder') throw new UsageError(`${path} is a folder. Name a file.`);
  if (kind === undefined) throw new UsageError(`There is no file ${path}. ${missingHint(resolve(path))}`);
}

function isRecord(value: unknown): value is Exports {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isContextLike(value: unknown): boolean {
  return hasMethod(value, 'refresh') && hasMethod(value, 'registerBeanDefinition');
}
