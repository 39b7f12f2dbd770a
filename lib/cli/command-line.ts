import { parseArgs } from 'node:util';
import { isKnownEncoding } from '../config/files/decode.js';
import { didYouMean } from '../core/did-you-mean.js';
import { UsageError } from './failures.js';
import { LINK_KINDS, type LinkKind } from './graph/graph.js';
import type { Selection } from './graph/select.js';

export const HELP = `Checks and explains the wiring of an application. No application bean is made.

Usage:
  beanloom check <file>                      Report every problem, for CI
  beanloom graph <file>                      Print the bean graph
  beanloom explain <file> <bean | pointcut>  Say which advice applies, and why

<file> is a config file (.yaml, .json, .xml), or a module that exports an ApplicationContext.
A TypeScript module needs tsx in the project. graph also takes the JSON of context.describe().

Options:
  -p, --profile <name>        Activate a profile; repeat it, or list several with commas
  -D, --property <key=value>  Set a property; may be repeated
      --property-file <file>  Read a .properties, .env, YAML or JSON file; may be repeated
      --classes <file>        For a config file: a module or a JSON file that maps its class names
      --base-dir <folder>     For a config file: where classpath: locations start
      --encoding <name>       For files that are not Unicode, such as windows-1252
      --export <name>         For a module: the export to use, if it has several contexts
      --strict                check: fail on warnings too
  -h, --help                  Print this
  -v, --version               Print the version

Options of graph:
  -f, --format <format>       mermaid (the default), dot, json, or html for a page that can be searched
      --focus <bean>          Only this bean and its neighbours: a name, a class, or a pattern with *
      --depth <steps>         How far to go from --focus (1 by default) or --cycles (0): a number, or all
      --exclude <bean>        Leave out beans; this and --focus may be repeated
      --cycles                Only the beans that are in a cycle
      --edges <kinds>         The arrows to draw, with commas: wiring, advice, events, or all

Exit code: 0 on success, 1 if the beans or their files have problems, 2 if the command itself is wrong.`;

const GRAPH_OPTIONS = {
  format: { type: 'string', short: 'f' },
  focus: { type: 'string', multiple: true },
  depth: { type: 'string' },
  exclude: { type: 'string', multiple: true },
  cycles: { type: 'boolean' },
  edges: { type: 'string', multiple: true },
} as const;

const OPTIONS = {
  profile: { type: 'string', short: 'p', multiple: true },
  property: { type: 'string', short: 'D', multiple: true },
  'property-file': { type: 'string', multiple: true },
  classes: { type: 'string' },
  'base-dir': { type: 'string' },
  encoding: { type: 'string' },
  export: { type: 'string' },
  strict: { type: 'boolean' },
  ...GRAPH_OPTIONS,
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const COMMANDS = ['check', 'graph', 'explain'] as const;
const FORMATS = ['mermaid', 'dot', 'json', 'html'] as const;
type Format = (typeof FORMATS)[number];
type Parsed = ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>>;

/** Where the beans come from, and the environment to read them in. */
export interface Target {
  readonly file: string;
  readonly profiles: readonly string[];
  readonly properties: Readonly<Record<string, string>>;
  readonly propertyFiles: readonly string[];
  readonly classes: string | undefined;
  readonly baseDir: string | undefined;
  readonly encoding: string | undefined;
  readonly exportName: string | undefined;
}

export interface GraphRequest {
  readonly command: 'graph';
  readonly target: Target;
  readonly format: Format;
  readonly selection: Selection;
}

/** What the user asked for. */
export type Request =
  | { readonly command: 'help' }
  | { readonly command: 'version' }
  | { readonly command: 'check'; readonly target: Target; readonly strict: boolean }
  | GraphRequest
  | { readonly command: 'explain'; readonly target: Target; readonly subject: string };

export function parseCommandLine(args: string[]): Request {
  const { values, positionals } = parse(args);
  if (values.help || positionals[0] === 'help') return { command: 'help' };
  if (values.version) return { command: 'version' };
  const [name, file, ...rest] = positionals;
  if (name === undefined) throw new UsageError(`Name a command: ${COMMANDS.join(', ')}.`);
  const command = oneOf('command', name, COMMANDS);
  if (file === undefined) throw new UsageError(`${command} needs a config file, or a module that exports a context.`);
  if (values.strict && command !== 'check') throw new UsageError('--strict is an option of check.');
  const graphOption = Object.keys(GRAPH_OPTIONS).find((option) => option in values);
  if (graphOption && command !== 'graph') throw new UsageError(`--${graphOption} is an option of graph.`);
  const { encoding } = values;
  if (encoding !== undefined && !isKnownEncoding(encoding)) {
    throw new UsageError(`The encoding "${encoding}" is not known. Give a name such as windows-1252.`);
  }

  const target: Target = {
    file,
    profiles: (values.profile ?? []).flatMap((list) => list.split(',').map((profile) => profile.trim())),
    properties: Object.fromEntries((values.property ?? []).map(splitProperty)),
    propertyFiles: values['property-file'] ?? [],
    classes: values.classes,
    baseDir: values['base-dir'],
    encoding,
    exportName: values.export,
  };
  if (command === 'explain') {
    if (rest.length === 1) return { command, target, subject: rest[0]! };
    throw new UsageError('explain takes a file, and then one bean name or one pointcut in quotes.');
  }
  if (rest.length > 0) throw new UsageError(`${command} takes one file. Have that file import the others.`);
  if (command === 'check') return { command, target, strict: values.strict ?? false };
  const format = oneOf('format', values.format ?? 'mermaid', FORMATS);
  return { command, target, format, selection: selectionOf(values, format) };
}

function selectionOf(values: Parsed['values'], format: Format): Selection {
  const { focus = [], exclude = [], cycles: onlyCycles = false, depth = onlyCycles ? '0' : '1' } = values;
  if (values.depth !== undefined && focus.length === 0 && !onlyCycles) {
    throw new UsageError('--depth counts steps from somewhere. Add --focus <bean>, or --cycles.');
  }
  if (!/^(\d+|all)$/.test(depth)) throw new UsageError(`--depth takes a whole number or "all", not "${depth}".`);
  // In a drawing of all beans, an arrow from each to each aspect would bury the wiring. Their labels name the advice.
  const isCrowded = focus.length === 0 && (format === 'mermaid' || format === 'dot');
  const edges = (values.edges ?? [isCrowded ? 'wiring,events' : 'all'])
    .flatMap((list) => list.split(','))
    .map((kind) => oneOf('edge kind', kind.trim(), [...LINK_KINDS, 'all'] as const))
    .flatMap((kind): readonly LinkKind[] => (kind === 'all' ? LINK_KINDS : [kind]));
  return { focus, exclude, onlyCycles, edges, depth: depth === 'all' ? Infinity : Number(depth) };
}

function parse(args: string[]): Parsed {
  const known = Object.keys(OPTIONS).map((name) => `--${name}`);
  for (const token of parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option' || Object.hasOwn(OPTIONS, token.name)) continue;
    throw new UsageError(`There is no option ${token.rawName}. ${didYouMean(token.rawName, known) ?? ''}`.trim());
  }
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

function oneOf<T extends string>(what: string, given: string, known: readonly T[]): T {
  if (known.includes(given as T)) return given as T;
  const remedy = didYouMean(given, known) ?? `The ${what}s are: ${known.join(', ')}.`;
  throw new UsageError(`There is no ${what} "${given}". ${remedy}`);
}

function splitProperty(pair: string): [string, string] {
  const at = pair.indexOf('=');
  // What was given is not shown: it may be the secret itself.
  if (at < 1) throw new UsageError('--property takes key=value.');
  return [pair.slice(0, at), pair.slice(at + 1)];
}
