// Measures one row for one library, in this process, and prints the figure and its unit.
import { ROWS } from './rows.js';

const [rowName, library = 'beanloom'] = process.argv.slice(2);
const row = Object.hasOwn(ROWS, rowName) ? ROWS[rowName] : undefined;

if (row?.libraries.includes(library)) {
  const [module, name, ...args] = row.work;
  const work = await import(`./work/${module}.js`);
  console.log(`${await work[name](library, ...args)} ${row.unit}`);
} else {
  const choices = row ? `Libraries: ${row.libraries.join(', ')}` : `Rows: ${Object.keys(ROWS).join(', ')}`;
  console.error(`Usage: node bench/cell.js <row> [library]\n${choices}`);
  process.exitCode = 2;
}
