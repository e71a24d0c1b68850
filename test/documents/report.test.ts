import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Desk, ROOT } from './desk.js';

/** coef(lm(Ozone ~ Wind + Temp + Solar.R, airquality)) */
const FROM_R = { Intercept: -64.34207893, Wind: -3.333591306, Temp: 1.652092911, 'Solar.R': 0.05982058997 };

describe('the air-quality report', () => {
  it.each([
    ['ozone.md', 'ozone.html', 'ozone-fig-scatter.svg'],
    ['ozone.nw', 'ozone.tex', 'ozone-scatter.pdf'],
  ])("in %s has R's coefficients and a plot, and is then cached", async (name, output, figure) => {
    const desk = new Desk();
    const file = join(ROOT, 'examples/report', name);
    expect(desk.command('weave', file, '-o', output).stderr).toContain('loaded: 0');
    expect(desk.has(figure)).toBe(true);
    const first = desk.read(output);
    const words = first.replace(/(?:<[^>]*>|[\s&$])+/g, ' ');
    for (const [term, estimate] of Object.entries(FROM_R))
      expect(words).toContain(`${term} ${estimate.toFixed(3)} `);
    expect(words).toMatch(/153 days.*111 complete days.*adds 1\.65 parts/);
    expect(desk.command('weave', file, '-o', output).stderr).toContain('run: 0');
    expect(desk.read(output)).toBe(first);
  });
});
