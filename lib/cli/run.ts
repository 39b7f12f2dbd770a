import type { Diagnostics } from '../context/diagnostics/diagnostics.js';
import { count } from '../context/diagnostics/report.js';
import { formatVerdict, judge } from './check.js';
import { HELP, parseCommandLine, type Request } from './command-line.js';
import { dryRun, withoutStarting } from './dry-run.js';
import { explain } from './explain.js';
import { describeFailure, UsageError } from './failures.js';
import { formatGraph } from './graph/graph-command.js';
import { readSavedDescription } from './graph/saved-description.js';
import { loadContext } from './load-context.js';
import { manifest } from './own-package.js';

/** What one run of the command comes to. */
export interface Outcome {
  readonly exitCode: 0 | 1 | 2;
  readonly stdout?: string;
  readonly stderr?: string;
}

/** Runs the command. It never rejects, and prints nothing itself. */
export async function run(args: string[]): Promise<Outcome> {
  const notes: string[] = [];
  const { stderr, ...outcome } = await serve(args, notes).catch(failure);
  return { ...outcome, stderr: [...notes, ...(stderr === undefined ? [] : [stderr])].join('\n') || undefined };
}

async function serve(args: string[], notes: string[]): Promise<Outcome> {
  const request = parseCommandLine(args);
  if (request.command === 'help') return { exitCode: 0, stdout: HELP };
  if (request.command === 'version') return { exitCode: 0, stdout: manifest().version };
  if (request.command === 'graph') {
    const saved = readSavedDescription(request.target);
    if (saved !== undefined) return { exitCode: 0, stdout: formatGraph(request, saved, undefined, notes) };
  }
  return withoutStarting(async () =>
    dryRun(await loadContext(request.target, notes), (lineage) => answer(request, lineage, notes)),
  );
}

function failure(error: unknown): Outcome {
  if (error instanceof UsageError) return { exitCode: 2, stderr: `${error.message}\nSee "beanloom --help".` };
  return { exitCode: 1, stderr: describeFailure(error) };
}

function answer(
  request: Extract<Request, { target: unknown }>,
  lineage: readonly Diagnostics[],
  notes: string[],
): Outcome {
  const diagnostics = lineage.at(-1)!;
  const verdict = judge(lineage);
  const { problems, warnings } = verdict;
  if (request.command === 'check') {
    const fails = problems.length > 0 || (request.strict && warnings.length > 0);
    return { exitCode: fails ? 1 : 0, stdout: formatVerdict(verdict, diagnostics.describe().beans.length) };
  }
  const stdout =
    request.command === 'graph'
      ? formatGraph(request, diagnostics.describe(), verdict, notes)
      : explain(diagnostics, request.subject);
  if (problems.length === 0) return { exitCode: 0, stdout };
  const stderr = `The context has ${count(problems.length, 'problem')}, so this may be incomplete. Run "beanloom check".`;
  return { exitCode: 0, stdout, stderr };
}
