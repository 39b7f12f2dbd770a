import { readFileSync } from 'node:fs';
import os from 'node:os';
import { format } from 'prettier';
import { tsImport } from 'tsx/esm/api';
import { LIBRARIES } from './libraries/index.js';
import { median } from './measure.js';
import { ROWS } from './rows.js';

const { postgresVersion } = await tsImport('../spec/support/postgres.ts', import.meta.url);

const NONE = '';

const digits = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

function show(value, unit) {
  if (value === undefined) return NONE;
  if (Number.isNaN(value)) return 'failed';
  return unit === 'B' && Math.abs(value) >= 10_000 ? `${digits(value / 1000)} kB` : `${digits(value)} ${unit}`;
}

/** The median; NaN if a run failed, and undefined if there was none. */
function figureOf(samples) {
  if (samples === undefined) return undefined;
  return samples.includes(NaN) ? NaN : median(samples);
}

/** What a target compares with. */
function reference(results, rowName, { of, ofRow }) {
  if (ofRow !== undefined)
    return { title: ROWS[ofRow].brief ?? 'a tenth of the size', figure: figureOf(results[ofRow]?.beanloom) };
  const row = ROWS[rowName];
  const figure = (library) => figureOf(results[rowName][library]);
  if (of !== 'peer') return { title: of === 'baseline' ? row.baseline : LIBRARIES[of].title, figure: figure(of) };
  const peers = row.libraries.filter((library) => LIBRARIES[library].role === 'peer');
  const [best] = peers.filter((peer) => figure(peer) > 0).sort((a, b) => figure(a) - figure(b));
  if (best === undefined) return {};
  const among = peers.every((peer) => figure(peer) > 0) ? 'best peer' : 'best of those run';
  return { title: `${LIBRARIES[best].title} (${among})`, figure: figure(best) };
}

function verdict(value, max) {
  if (max === undefined || !Number.isFinite(value)) return NONE;
  return value <= max ? 'met' : '**missed**';
}

/** The columns from "Compared with" to "Result". */
function judge(results, rowName, figure, target) {
  const { unit } = ROWS[rowName];
  const { of, ofRow, max } = target;
  if (of === undefined && ofRow === undefined) {
    return [NONE, NONE, max === undefined ? NONE : `≤ ${show(max, unit)}`, verdict(figure, max)];
  }
  const other = reference(results, rowName, target);
  const ratio = figure / other.figure;
  return [
    other.figure === undefined ? 'not run' : `${other.title}: ${show(other.figure, unit)}`,
    Number.isFinite(ratio) ? `${digits(ratio)}x` : NONE,
    max === undefined ? NONE : `≤ ${max}x`,
    verdict(ratio, max),
  ];
}

function targetLines(results, rowName) {
  const { title, unit, targets } = ROWS[rowName];
  const subjects = Object.entries(results[rowName]).filter(([library]) => LIBRARIES[library].role === 'subject');
  return subjects.flatMap(([library, samples]) => {
    const figure = figureOf(samples);
    const work = library === 'beanloom' ? title : `${title} (standard decorators)`;
    const range = `${digits(Math.min(...samples))} to ${digits(Math.max(...samples))} in ${samples.length}`;
    const measured = [work, show(figure, unit), samples.length > 1 && !Number.isNaN(figure) ? range : NONE];
    return (targets.length > 0 ? targets : [{}]).map((target, position) => [
      ...(position === 0 ? measured : [NONE, NONE, NONE]),
      ...judge(results, rowName, figure, target),
    ]);
  });
}

function table(heads, lines) {
  if (lines.length === 0) return '';
  return [heads, heads.map(() => '---'), ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function allFigures(results) {
  const shown = Object.keys(LIBRARIES).filter((library) => library !== 'other');
  const isCompared = (samples) => shown.some((library) => library !== 'beanloom' && library in samples);
  const rows = Object.entries(results).filter(([, samples]) => isCompared(samples));
  const libraries = shown.filter((library) => rows.some(([, samples]) => library in samples));
  return table(
    ['Work', ...libraries.map((library) => LIBRARIES[library].title)],
    rows.map(([name, samples]) => [
      ROWS[name].title,
      ...libraries.map((library) => show(figureOf(samples[library]), ROWS[name].unit)),
    ]),
  );
}

/** A build is only called worse or better if every one of its runs is, and by more than a tenth in the median. */
function change(ours, theirs) {
  const isAbove = (a, b) => Math.min(...a) > Math.max(...b) && median(a) > 1.1 * median(b);
  if (isAbove(ours, theirs)) return '**worse**';
  return isAbove(theirs, ours) ? 'better' : 'level';
}

function againstOtherBuild(results) {
  const rows = Object.entries(results).filter(([, samples]) => 'other' in samples);
  return table(
    ['Work', 'This build', 'The other build', 'Ratio', 'Result'],
    rows.map(([name, { beanloom, other }]) => {
      const { title, unit, isAroundZero } = ROWS[name];
      const [ours, theirs] = [figureOf(beanloom), figureOf(other)];
      const hasRatio = ours > 0 && theirs > 0 && !isAroundZero;
      const judged = hasRatio ? [`${digits(ours / theirs)}x`, change(beanloom, other)] : [NONE, NONE];
      return [title, show(ours, unit), show(theirs, unit), ...judged];
    }),
  );
}

function machine() {
  const versionOf = (folder, name) => {
    const manifest = new URL(`${folder}/node_modules/${name}/package.json`, import.meta.url);
    return `${name} ${JSON.parse(readFileSync(manifest, 'utf8')).version}`;
  };
  const versions = [
    ...Object.values(LIBRARIES).flatMap(({ packages }) => packages.map((name) => versionOf('.', name))),
    ...['pg', 'esbuild'].map((name) => versionOf('..', name)),
    `PostgreSQL ${postgresVersion() ?? 'not installed'}`,
  ];
  const memory = Math.round(os.totalmem() / 2 ** 30);
  return [
    `- Hardware: ${os.cpus()[0]?.model.trim()}, ${os.availableParallelism()} cores, ${memory} GiB, ${os.type()} ${os.arch()}.`,
    `- Runtime: Node ${process.versions.node}, V8 ${process.versions.v8}.`,
    `- Versions: ${versions.join(', ')}.`,
  ].join('\n');
}

/** Markdown for `results[row][library]`, which lists the figure of each run. */
export function report(results) {
  const targets = table(
    ['Work', 'beanloom', 'Range in runs', 'Compared with', 'Ratio', 'Target', 'Result'],
    Object.keys(results).flatMap((rowName) => targetLines(results, rowName)),
  );
  const note = 'Each figure is the median of its runs, one process a run. Lower is better.';
  return format([targets, allFigures(results), againstOtherBuild(results), note, machine()].join('\n\n'), {
    parser: 'markdown',
  });
}
