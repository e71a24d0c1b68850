import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';

const example = join(import.meta.dirname, '../../examples/ozone/main.js');

/** coef(lm(Ozone ~ Wind + Temp + Solar.R, airquality)) */
const coefficientsFromR = {
  Intercept: -64.34207893,
  Wind: -3.333591306,
  Temp: 1.652092911,
  'Solar.R': 0.05982058997,
};

describe('the example that npm start runs', () => {
  let stdout: string;
  let stderr: string;

  beforeAll(async () => {
    ({ stdout, stderr } = await promisify(execFile)(process.execPath, [example]));
  });

  it('computes once, hits in this process and the next, and computes again after forget', () => {
    const calls = [...stdout.matchAll(/^(.+?) +[\d.]+ ms +(.+)$/gm)].map((match) => match.slice(1));
    expect(calls).toEqual([
      ['First call', 'computed'],
      ['Second call', 'from the cache'],
      ['Another process', 'from the cache'],
      ['After forget', 'computed'],
    ]);
  });

  it('warns of nothing', () => {
    expect(stderr).toBe('');
  });

  it('fits the 111 complete rows', () => {
    expect(stdout).toContain('over 111 complete days');
  });

  it.each(Object.entries(coefficientsFromR))('agrees with R on %s, inside its interval', (term, fromR) => {
    const line = stdout.split('\n').find((text) => text.startsWith(`${term} `)) ?? '';
    const [estimate, low, high] = (line.match(/-?\d+\.\d+/g) ?? []).map(Number);
    expect(estimate).toBeCloseTo(fromR, 7);
    expect(low).toBeLessThan(fromR);
    expect(high).toBeGreaterThan(fromR);
  });
});
