// Usage: node bench/measure.js <row title> <entrant>
// Takes one measurement and prints it. This is also the command to profile.
import { rows } from './rows/index.js';

const [title, entrant] = process.argv.slice(2);
const row = rows.find((candidate) => candidate.title === title);
if (!row?.entrants.includes(entrant)) throw new Error(`No row '${title}' has an entrant '${entrant}'.`);
process.stdout.write(`${await row.measure(entrant)}\n`);
