import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { ApplicationContext, type BeanSource, type Logger } from 'beanloom';
import { configFile, type ConfigFileOptions } from 'beanloom/config';
import { rejectionOf } from '../support/failures.js';

/** Contents by relative path. The first is the one to load. */
export type Files = Record<string, string | Uint8Array>;

type ContextOptions = ConstructorParameters<typeof ApplicationContext>[0];

/** Keeps its arguments, and takes any property. */
export class Thing {
  [property: string]: any;
  args: any[];

  constructor(...args: unknown[]) {
    this.args = args;
  }
}

export class Server {
  timeout = 0;

  constructor(
    readonly host: unknown = null,
    readonly port: unknown = null,
  ) {}

  static on(port: unknown, host: unknown): Server {
    return new Server(host, port);
  }
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'beanloom-config-')));
process.once('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Writes the files into a new folder, and returns that. */
export function writeFiles(files: Files): string {
  const folder = mkdtempSync(join(scratch, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function sourceOf(files: Files, options: ConfigFileOptions = {}): BeanSource {
  const path = join(writeFiles(files), Object.keys(files)[0]!);
  return configFile(path, { ...options, classes: { Thing, Server, ...options.classes } });
}

/** A logger that keeps its lines, as `level: text`. */
export function recordingLogger(): Logger & { lines: string[] } {
  const lines: string[] = [];
  const record = (level: string) => (text: string) => void lines.push(`${level}: ${text}`);
  return { lines, info: record('info'), warn: record('warn'), error: record('error') };
}

export async function startWith(
  sources: Parameters<ApplicationContext['register']>,
  options?: ContextOptions,
): Promise<ApplicationContext> {
  const context = new ApplicationContext({ logger: recordingLogger(), ...options });
  await context.register(...sources).refresh();
  return context;
}

export async function start(files: Files, options?: ConfigFileOptions, context?: ContextOptions) {
  return startWith([sourceOf(files, options)], context);
}

export function failureOf(files: Files, options?: ConfigFileOptions, context?: ContextOptions): Promise<any> {
  return rejectionOf(start(files, options, context));
}

/** The `file:line:column` of an error or a definition, without the folder. */
export function placeOf({ source }: { source?: string }): string | undefined {
  return source?.replace(/^.*[/\\]case-\w+[/\\]/, '').replaceAll('\\', '/');
}

export function yaml(text: string): Files {
  return { 'beans.yaml': text };
}

const NAMESPACES = ['p', 'c', 'aop', 'tx', 'context', 'util']
  .map((prefix) => `xmlns:${prefix}="http://www.springframework.org/schema/${prefix}"`)
  .join(' ');

/** A whole XML document whose `body` starts on line 2. */
export function xmlText(body: string, attributes = ''): string {
  return `<beans xmlns="http://www.springframework.org/schema/beans" ${NAMESPACES} ${attributes}>\n${body}\n</beans>`;
}

export function xml(body: string, attributes?: string): Files {
  return { 'beans.xml': xmlText(body, attributes) };
}
