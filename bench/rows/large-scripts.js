import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDirectory } from '../scratch-directory.js';

const command = join(import.meta.dirname, '../../dist/src/cli/main.js');
const RUNS = ['node', 'cold', 'warm', 'last line edited'];

const script = (city) => `import fs from 'node:fs';
const text = fs.readFileSync('sales.csv', 'utf8');
const rows = text.trim().split('\\n').slice(1).map((line) => {
  const [id, city, amount] = line.split(',');
  return { id: +id, city, amount: +amount };
});
const large = rows.filter((row) => row.amount > 100);
const sorted = large.toSorted((a, b) => a.amount - b.amount || a.id - b.id);
const totals = {};
for (const row of sorted) totals[row.city] = (totals[row.city] ?? 0) + row.amount;
console.log(totals.${city}, rows.length);
`;

const usage = `process.on('exit', () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  require('fs').writeSync(2, '\\n' + JSON.stringify({ ms: (userCPUTime + systemCPUTime) / 1000, MiB: maxRSS / 1024 }));
});`;

/** The CPU time and peak memory of one kind of run, whose output must be Node's. */
function measure(count, entrant) {
  const cwd = scratchDirectory();
  const lines = Array.from({ length: count }, (_, id) => `${id},city${id % 97},${(id * 7919) % 1000}.5\n`);
  writeFileSync(join(cwd, 'sales.csv'), `id,city,amount\n${lines.join('')}`);
  writeFileSync(join(cwd, 'usage.cjs'), usage);
  const node = (city, ...args) => {
    writeFileSync(join(cwd, 's.mjs'), script(city));
    const run = spawnSync(process.execPath, ['-r', './usage.cjs', ...args, 's.mjs'], {
      cwd,
      encoding: 'utf8',
    });
    assert.equal(run.status, 0, run.stderr);
    return { stdout: run.stdout, ...JSON.parse(run.stderr.split('\n').at(-1)) };
  };
  const city = entrant === 'last line edited' ? 'city2' : 'city1';
  const plain = node(city);
  if (entrant === 'node') return plain;
  if (entrant !== 'cold') node('city1', command, 'run');
  const ours = node(city, command, 'run');
  assert.equal(ours.stdout, plain.stdout);
  return ours;
}

export const largeScriptRows = [500_000, 5_000_000].map((count) => ({
  title: `A script of ${count.toLocaleString('en')} rows`,
  unit: 'the whole process',
  entrants: RUNS,
  async *series(entrant) {
    for (let round = 0; round < (count > 500_000 ? 1 : 3); round++) {
      const { ms, MiB } = measure(count, entrant);
      yield { 'CPU time, ms': ms, 'peak memory, MiB': MiB };
    }
  },
}));
