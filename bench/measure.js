// Usage: node --expose-gc bench/measure.js <row title> <entrant>
// Takes one entrant's measurements and prints them. This is also the command to profile.
import { once } from 'node:events';
import { rows } from './rows/index.js';

const [title, entrant] = process.argv.slice(2);
const row = rows.find((candidate) => candidate.title === title);
if (!row?.entrants.includes(entrant)) throw new Error(`No row '${title}' has an entrant '${entrant}'.`);

/** Under run.js, this waits while the other entrants have their turn. */
async function report(figures) {
  if (!process.send) return console.log(JSON.stringify(figures));
  process.send(figures);
  await once(process, 'message');
}

if (row.series) for await (const figures of row.series(entrant)) await report(figures);
// The peers' connections would hold the process open.
else process.stdout.write(`${await row.measure(entrant)}\n`, () => process.exit());
