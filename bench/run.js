// Usage: npm run bench [-- <words from a row's title>]
import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { rows } from './rows/index.js';
import { median } from './statistics.js';

const rounds = 5;

/** A process for each measurement, so that no library runs on code that was optimised for another. */
function measure(row, entrant) {
  const args = [join(import.meta.dirname, 'measure.js'), row.title, entrant];
  return Number(
    execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }),
  );
}

/** Entrants take turns, in reverse on every other round, so that a drift in the machine's speed favours none. */
function sample(row) {
  const samples = new Map(row.entrants.map((entrant) => [entrant, []]));
  for (let round = 0; round < rounds; round++) {
    for (const entrant of round % 2 === 0 ? row.entrants : row.entrants.toReversed()) {
      samples.get(entrant).push(measure(row, entrant));
    }
  }
  return samples;
}

function printRow(row, samples) {
  const figure = (number) => number.toLocaleString('en-GB', { maximumSignificantDigits: 3 });
  const printLine = (name, ...cells) =>
    console.log(`  ${name.padEnd(20)}${cells.map((cell) => cell.padStart(10)).join('')}`);

  console.log(`\n${row.title} (${row.unit})`);
  printLine('', 'median', 'lowest', 'highest', 'ratio');
  const baseline = median(samples.get(row.entrants[0]));
  for (const [entrant, values] of samples) {
    const figures = [median(values), Math.min(...values), Math.max(...values)].map(figure);
    printLine(entrant, ...figures, (median(values) / baseline).toFixed(2));
  }
}

const filter = process.argv.slice(2).join(' ');
const chosen = rows.filter((row) => row.title.toLowerCase().includes(filter.toLowerCase()));
if (chosen.length === 0) {
  console.error([`No row matches '${filter}'. The rows are:`, ...rows.map((row) => row.title)].join('\n  '));
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}, ${rounds} rounds.`,
);
console.log("A ratio is a line's median over the first line's.");
for (const row of chosen) printRow(row, sample(row));
