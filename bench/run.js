// Usage: npm run bench [-- <filter>...]
// A filter chooses the rows that have all of its words in their title or group, and several filters add up:
//   npm run bench -- peers
//   npm run bench -- 'object crowded' 'redis hit'
import { execFileSync, fork } from 'node:child_process';
import { join } from 'node:path';
import { describeMachine, resultsFile, saveResult, thisMachine } from './results.js';
import { rows } from './rows/index.js';
import { mean, median } from './statistics.js';

const defaultRounds = 5;
const script = join(import.meta.dirname, 'measure.js');
const execArgv = ['--expose-gc'];

/** A process for each measurement, so that no library runs on code that was optimised for another. */
function measure(row, entrant) {
  const args = [...execArgv, script, row.title, entrant];
  return Number(
    execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }),
  );
}

/** Entrants take turns, in reverse on every other round, so that a drift in the machine's speed favours none. */
const inTurn = (row, round) => (round % 2 === 0 ? row.entrants : row.entrants.toReversed());

function sample(row) {
  const samples = new Map(row.entrants.map((entrant) => [entrant, []]));
  for (let round = 0; round < (row.rounds ?? defaultRounds); round++) {
    for (const entrant of inTurn(row, round)) {
      samples.get(entrant).push(measure(row, entrant));
    }
  }
  return samples;
}

/** Lets an entrant's process run to its next figures. Gives `undefined` once it has finished. */
function nextFigures(child) {
  return new Promise((resolve, reject) => {
    const ended = (code, signal) =>
      code === 0 ? resolve(undefined) : reject(new Error(`A measurement ended with ${signal ?? code}.`));
    child.once('exit', ended).once('message', (figures) => {
      child.off('exit', ended);
      resolve(figures);
    });
  });
}

/** Each entrant keeps one process for all of its rounds, and only one works at a time. Gives samples by figure. */
async function sampleSeries(row) {
  const children = new Map();
  const tables = new Map();
  for (let round = 0, finished = false; !finished; round++) {
    for (const entrant of inTurn(row, round)) {
      if (round === 0) children.set(entrant, fork(script, [row.title, entrant], { execArgv }));
      else children.get(entrant).send('continue');
      const figures = await nextFigures(children.get(entrant));
      finished = figures === undefined;
      for (const [name, value] of Object.entries(figures ?? {})) {
        if (!tables.has(name)) tables.set(name, new Map(row.entrants.map((each) => [each, []])));
        tables.get(name).get(entrant).push(value);
      }
    }
  }
  return tables;
}

function printTable(heading, samples, average) {
  const figure = (number) => number.toLocaleString('en-GB', { maximumSignificantDigits: 3 });
  const printLine = (name, ...cells) =>
    console.log(`  ${name.padEnd(22)}${cells.map((cell) => cell.padStart(10)).join('')}`);

  console.log(`\n${heading}`);
  printLine('', average.name, 'lowest', 'highest', 'ratio');
  const [baseline] = [...samples.values()].map(average);
  for (const [entrant, values] of samples) {
    const figures = [average(values), Math.min(...values), Math.max(...values)].map(figure);
    printLine(entrant, ...figures, (average(values) / baseline).toFixed(2));
  }
}

function report(title, unit, samples, average) {
  printTable(`${title} (${unit})`, samples, average);
  const figures = [...samples].map(([entrant, values]) => [
    entrant,
    { [average.name]: average(values), samples: values },
  ]);
  saveResult(title, { unit, figures: Object.fromEntries(figures) });
}

const wordsOf = (text) => text.toLowerCase().match(/[a-z\d]+/g) ?? [];

function matches(row, filter) {
  const words = wordsOf(`${row.title} ${row.group ?? ''}`);
  return wordsOf(filter).every((wanted) => words.some((word) => word.startsWith(wanted)));
}

const filters = process.argv.slice(2);
const unmatched = filters.find((filter) => !rows.some((row) => matches(row, filter)));
if (unmatched !== undefined) {
  console.error(
    [`No row matches '${unmatched}'. The rows are:`, ...rows.map((row) => row.title)].join('\n  '),
  );
  process.exit(2);
}
const chosen = rows.filter((row) => filters.length === 0 || filters.some((filter) => matches(row, filter)));

console.log(`${describeMachine(thisMachine)}.`);
console.log("A ratio is a line's median or mean over the first line's.");
for (const row of chosen) {
  if (row.series) {
    for (const [name, samples] of await sampleSeries(row))
      report(`${row.title}: ${name}`, row.unit, samples, mean);
  } else report(row.title, row.unit, sample(row), median);
}
console.log(`\nSaved in ${resultsFile}`);
