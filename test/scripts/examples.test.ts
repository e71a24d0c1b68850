import { cpSync, readFileSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { airQualityCsv } from '../../examples/data/airquality.mjs';
import { cloneAnalysis, openAnalysis } from '../../src/scripts/index.js';
import { Workspace } from './workspace.js';

const examples = join(import.meta.dirname, '../../examples');
const near = (value: number): unknown => expect.closeTo(value, 7);

async function cloneOf(script: string) {
  const [author, reader] = [new Workspace(), new Workspace()];
  cpSync(examples, author.folder, { recursive: true, filter: (path) => !path.endsWith('.memoise-cache') });
  author.write('package.json', '{ "type": "module" }');
  symlinkSync(join(examples, '../node_modules'), join(author.folder, 'node_modules'));
  author.env.HOME = author.folder;
  const first = await author.command(`run scripts/${script}`);
  expect(first).toMatchObject({ status: 0, stderr: '' });
  const { url, requests } = await author.publish();
  await cloneAnalysis(url, { dir: reader.dir });
  return { author, reader, first, requests, analysis: openAnalysis(script, { dir: reader.dir }) };
}

describe('air quality', () => {
  it("gives R's coefficients, and its clone checks OK", async () => {
    const { reader, analysis } = await cloneOf('air-quality.mjs');
    expect(await analysis.get('fit')).toEqual({
      coefficients: {
        Intercept: near(-64.34207893),
        Wind: near(-3.333591306),
        Temp: near(1.652092911),
        'Solar.R': near(0.05982058997),
      },
      rSquared: near(0.6058946),
      rows: 111,
    });
    expect(await reader.command('check air-quality.mjs')).toEqual({
      status: 0,
      stdout: '  4  days OK\n  5  fit OK\n',
      stderr: '',
    });
  });

  it('has the same readings in its module as in the CSV file', () => {
    const csv = readFileSync(join(examples, 'data/airquality.csv'), 'utf8');
    expect(airQualityCsv).toBe(csv.replaceAll('\r', ''));
  });
});

describe('a million normals', () => {
  it('never reads x when warm, nor downloads it to show s, and fails its check on both', async () => {
    const { author, reader, first, requests } = await cloneOf('normals.mjs');
    const [x, s] = [author.objectOf('x', 'normals.mjs'), author.objectOf('s', 'normals.mjs')];

    expect((await reader.command('show normals.mjs s')).stdout).toBe(first.stdout);
    expect(requests.filter((path) => path.startsWith('objects/'))).toEqual([s]);

    const { status, stdout } = await reader.command('check normals.mjs');
    expect(stdout).toMatch(
      /^ {2}3 {2}x FAILED at x, from \[0\]: mean relative difference 1\.4\d*\n {2}4 {2}s FAILED at s\.min: mean relative difference [\d.e-]+\n$/,
    );
    expect(status).toBe(1);

    // With its size kept and its time set back, only reading the file would show that it is now blank.
    const file = join(author.dir, x);
    writeFileSync(file, Buffer.alloc(statSync(file).size));
    utimesSync(file, 1, 1);
    expect(await author.command('run scripts/normals.mjs')).toEqual(first);
  });
});

describe('Old Faithful', () => {
  it('fails to read the CSV file that a clone lacks, and checks the rest OK', async () => {
    const { reader, analysis } = await cloneOf('faithful.mjs');
    expect(await analysis.get('fit')).toEqual({
      coefficients: { Intercept: near(-1.874015986), waiting: near(0.07562794795) },
      rSquared: near(0.811460761),
      rows: 272,
    });
    const { status, stdout } = await reader.command('check faithful.mjs');
    expect(stdout).toMatch(/^ {2}4 {2}FAILED to run.*ENOENT.*faithful\.csv'\n {2}5 {2}fit OK\n$/);
    expect(status).toBe(1);
  });
});

describe('monthly ozone', () => {
  it("loads Arquero's tables, and shows one to a reader who does not have Arquero", async () => {
    const { author, reader, first } = await cloneOf('monthly-ozone.mjs');
    expect(first.stdout).toBe('5 23.62 26\n6 29.44 9\n7 59.12 26\n8 59.96 26\n9 31.45 29\n');
    const again = await author.command('run scripts/monthly-ozone.mjs --verbose');
    expect(again.stdout).toBe(first.stdout);
    expect(again.stderr).toMatch(/3 loaded .*\n4 loaded /);
    expect((await reader.command('show monthly-ozone.mjs monthly')).stdout).toMatch(/^ColumnTable \{/);
  }, 30_000);
});
