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

/** Long enough to load a driver, connect, and have V8 compile the path of a call. */
const rateWarmUpMilliseconds = 1500;
const rateMilliseconds = 700;

/**
 * How fast `callers` loops get through `call(index)` together, after a warm-up. It is a mean, so a store's periodic
 * work counts. `calls` includes those of the warm-up.
 */
export async function callsASecond(call, callers) {
  let calls = 0;
  async function rateOver(milliseconds) {
    const [start, before] = [performance.now(), calls];
    async function keepCalling() {
      while (performance.now() - start < milliseconds) await call(calls++);
    }
    await Promise.all(Array.from({ length: callers }, keepCalling));
    return ((calls - before) * 1000) / (performance.now() - start);
  }
  await rateOver(rateWarmUpMilliseconds);
  const rate = await rateOver(rateMilliseconds);
  return { rate, calls };
}
