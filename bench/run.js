// Runs each cell in a process of its own, one at a time. Progress goes to stderr, and the report to stdout.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { LIBRARIES } from './libraries/index.js';
import { benchFor } from './other-build.js';
import { report } from './report.js';
import { ROWS } from './rows.js';

const USAGE = `Usage: npm run bench -- [--only <row,...>] [--library <library,...>] [--runs <count>] [--against <folder>]
A name that ends in * stands for all that start so. --against also measures the built beanloom in a folder.
Rows: ${Object.keys(ROWS).join(', ')}
Libraries: ${Object.keys(LIBRARIES).join(', ')}`;

function select(kind, lists, known) {
  const names = lists?.flatMap((list) => list.split(',')) ?? known;
  const matches = (name, each) => (name.endsWith('*') ? each.startsWith(name.slice(0, -1)) : each === name);
  const unknown = names.find((name) => !known.some((each) => matches(name, each)));
  if (unknown !== undefined) throw new Error(`There is no ${kind} "${unknown}".`);
  return known.filter((each) => names.some((name) => matches(name, each)));
}

function readOptions() {
  const list = { type: 'string', multiple: true };
  const { values } = parseArgs({
    options: {
      only: list,
      library: list,
      runs: { type: 'string', default: '5' },
      against: { type: 'string' },
      help: { type: 'boolean' },
    },
  });
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Error('--runs takes a whole number, from 1 up.');
  const libraries = select('library', values.library, Object.keys(LIBRARIES));
  const otherBench = values.against === undefined ? undefined : benchFor(values.against);
  const plan = select('row', values.only, Object.keys(ROWS))
    .map((row) => ({
      row,
      libraries: libraries
        .filter((library) => ROWS[row].libraries.includes(library))
        .flatMap((library) => (library === 'beanloom' && otherBench ? [library, 'other'] : library)),
      runs: Math.min(runs, ROWS[row].maxRuns ?? runs),
    }))
    .filter(({ libraries }) => libraries.length > 0);
  if (plan.length === 0) throw new Error('None of these rows measures any of these libraries.');
  return { plan, otherBench, help: values.help };
}

/** The figure, or NaN if the cell failed. */
function runCell(row, library) {
  const [folder, name] = library === 'other' ? [options.otherBench, 'beanloom'] : [import.meta.dirname, library];
  const { status, signal, stdout, error } = spawnSync(process.execPath, [join(folder, 'cell.js'), row, name], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 120_000,
  });
  const figure = status === 0 ? Number.parseFloat(stdout) : NaN;
  if (Number.isNaN(figure)) {
    console.error(`${row} failed for ${library}: ${error?.message ?? signal ?? `exit code ${status}`}`);
    process.exitCode = 1;
  }
  return figure;
}

function runRow({ row, libraries, runs }) {
  const start = performance.now();
  const samples = Object.fromEntries(libraries.map((library) => [library, []]));
  for (let round = 0; round < runs; round++) {
    // The libraries take turns, and a different one goes first, so that a slow spell of the machine falls on them all.
    for (let turn = 0; turn < libraries.length; turn++) {
      const library = libraries[(round + turn) % libraries.length];
      if (!samples[library].includes(NaN)) samples[library].push(runCell(row, library));
    }
  }
  console.error(`${row}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
  return [row, samples];
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(2);
}
console.log(options.help ? USAGE : await report(Object.fromEntries(options.plan.map(runRow))));
