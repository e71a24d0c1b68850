// Memoises a slow regression on a SQLite file. Run it with `npm start`.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { forget, memoise, stats } from 'memoise-kit';
import { sqliteCache } from 'memoise-kit/sqlite';
import { readAirQuality } from './air-quality.js';
import { bootstrapRegression } from './bootstrap.js';

// The example starts itself a second time, passing the folder that holds the cache.
const isSecondProcess = process.argv.length > 2;
const folder = process.argv[2] ?? mkdtempSync(join(tmpdir(), 'memoise-kit-example-'));

const cache = sqliteCache(join(folder, 'cache.sqlite'));
const regress = memoise(bootstrapRegression, { cache, name: 'regression' });

const model = { response: 'Ozone', predictors: ['Wind', 'Temp', 'Solar.R'], resamples: 100_000 };

async function timedCall(label) {
  // The data is read afresh for every call: arguments count by value.
  const days = await readAirQuality();
  const { hits } = stats(regress);
  const start = performance.now();
  const fit = await regress(days, model);
  const milliseconds = (performance.now() - start).toFixed(1);
  const source = stats(regress).hits > hits ? 'from the cache' : 'computed';
  console.log(`${label.padEnd(16)}${milliseconds.padStart(8)} ms  ${source}`);
  return fit;
}

function printFit({ completeRows, coefficients }) {
  console.log(`\nLeast squares over ${completeRows} complete days, with 95% bootstrap intervals:\n`);
  for (const [term, { estimate, low, high }] of coefficients) {
    const interval = `${low.toFixed(3).padStart(9)} to ${high.toFixed(3).padStart(7)}`;
    console.log(`${term.padEnd(10)}${estimate.toFixed(8).padStart(14)}  ${interval}`);
  }
}

try {
  if (isSecondProcess) {
    await timedCall('Another process');
  } else {
    console.log('Ozone in New York, 1973, by wind, temperature and sunshine, memoised on a SQLite file.\n');
    await timedCall('First call');
    const fit = await timedCall('Second call');
    execFileSync(process.execPath, [import.meta.filename, folder], { stdio: 'inherit' });
    await forget(regress);
    await timedCall('After forget');
    printFit(fit);
  }
} finally {
  await cache.close();
  if (!isSecondProcess) rmSync(folder, { recursive: true });
}
