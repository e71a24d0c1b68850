import { median } from './statistics.js';

const warmUpMilliseconds = 150;
const measureMilliseconds = 350;
const fewestSamples = 3;

/**
 * The median time of `run(input)` in milliseconds, after a warm-up. Off the clock, `prepare` makes a fresh input
 * for every run and `check` sees every result.
 */
export async function medianMilliseconds({ prepare, run, check }) {
  async function sampleFor(milliseconds) {
    const samples = [];
    const end = performance.now() + milliseconds;
    while (samples.length < fewestSamples || performance.now() < end) {
      const input = prepare();
      const start = performance.now();
      const result = await run(input);
      samples.push(performance.now() - start);
      check(result);
    }
    return samples;
  }
  await sampleFor(warmUpMilliseconds);
  return median(await sampleFor(measureMilliseconds));
}
