import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cloneAnalysis } from '../../src/scripts/index.js';
import { Capture } from '../../src/scripts/snapshot/capture.js';
import { bytesOf, snapshotIn } from '../../src/scripts/snapshot/file.js';
import { matches } from '../../src/scripts/snapshot/matches.js';
import { restore } from '../../src/scripts/snapshot/restore.js';
import { lastReleaseCommand } from '../support/last-release.js';
import { bench, COMMAND, linesMarked } from './differential-bench.js';
import { Workspace } from './workspace.js';

const capture = (value: unknown) =>
  new Capture([value], {
    ids: new Map(),
    firstId: 0,
    cellWith: () => expect.unreachable(),
    isLinked: () => false,
    admit() {},
    vet() {},
  }).run();
const encode = (value: unknown) => Buffer.concat(bytesOf(capture(value), () => undefined));
const decode = (bytes: Buffer) => restore(snapshotIn(bytes, []), [], []);
const sample = () => [
  { day: new Date(0), n: -41n, text: 'é€' },
  new Map([[-0.5, Float64Array.of(-0)]]),
  Object.freeze([/a/g]),
];

describe('a snapshot', () => {
  it('gives back an equal value, which has the same bytes and counts as unchanged', () => {
    const anything = fc.anything({
      withBigInt: true,
      withBoxedValues: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    fc.assert(
      fc.property(anything, (value) => {
        const image = decode(encode(value));
        expect(image.values[0]).toEqual(value);
        expect([matches(image), encode(image.values[0]).equals(encode(value))]).toEqual([true, true]);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('is read and written as in the fixture of format 2', () => {
    const fixture = readFileSync(join(import.meta.dirname, '../fixtures/snapshot-mk2.bin'));
    expect(decode(fixture).values).toEqual([sample()]);
    expect(encode(sample())).toEqual(fixture);
  });

  it('that is damaged is refused or read as data, and changes no prototype', () => {
    const whole = encode([sample(), JSON.parse('{"__proto__":{"polluted":1}}')]);
    for (let at = 0; at < whole.length; at++) {
      expect(() => decode(whole.subarray(0, at))).toThrow();
      try {
        decode(Buffer.from(whole).fill(0x7f, at, at + 1));
      } catch (error) {
        expect(String(error)).not.toMatch(/allocation failed/);
      }
    }
    const [, record] = decode(whole).values[0] as object[];
    expect([Object.keys(record!), 'polluted' in record!, 'polluted' in {}]).toEqual([
      ['__proto__'],
      false,
      false,
    ]);
  });
});

describe('an instance', () => {
  it('is stored, and its readers depend on what its methods read', async () => {
    const code = `import { make } from './local.mjs';
let scale = 2;
class Fit { constructor(n) { this.n = n; } at(x) { return x * this.n * scale; } }
class Line extends Fit {}
const fits = Object.freeze([new Line(3), make()]); // loads
scale = 5;
const y = fits[0].at(1) + fits[1].twice();
console.log(y, fits, Object.isFrozen(fits));`;
    const local =
      'class Hidden { n = 1; twice() { return 2 * this.n; } }\nexport const make = () => new Hidden();';
    const { agree, write } = bench({ 's.mjs': code, 'local.mjs': local });
    await agree();
    expect((await agree()).loaded).toEqual([2, ...linesMarked(code, 'loads'), 6, 7]);
    write({ 's.mjs': code.replace('= 5', '= 6') });
    expect((await agree()).loaded).toEqual([2, 5]);
  });

  it.each([
    ['#n = 1; n() { return this.#n; }', '`a[0]` is an instance of A, which has private fields'],
    ["options = { apiKey: 'k' };", '`a[0].options.apiKey` is a credential'],
  ])('of class { %s } is not stored', async (body, reason) => {
    const { cached } = bench({ 's.mjs': `class A { ${body} }\nconst a = [new A()];\nconsole.log(a);` });
    expect((await cached()).log).toContain(reason);
  });
});

it('reads, checks and clones an analysis that the last release stored', async () => {
  const author = new Workspace({
    'a.mjs': 'const rows = [{ a: [1] }, { a: [2] }];\nconst last = rows[1].a;\nconsole.log(last);',
  });
  execFileSync(process.execPath, [lastReleaseCommand, 'run', 'a.mjs'], { cwd: author.folder });
  const reader = new Workspace();
  await cloneAnalysis((await author.publish()).url, { dir: reader.dir });
  const outcomes = [];
  for (const line of ['show a.mjs last', 'replay a.mjs', 'check a.mjs', 'verify'])
    outcomes.push(await reader.command(line));
  expect(outcomes).toMatchObject([
    { stdout: '[ 2 ]\n' },
    { stdout: '[ 2 ]\n' },
    { status: 0 },
    { status: 0 },
  ]);
  expect(await author.command('run a.mjs')).toMatchObject({ status: 0, stdout: '[ 2 ]\n' });
}, 30_000);

it('runs what uses a value for which memory is short, and says why', async () => {
  const { spawn } = bench({
    's.mjs':
      'const rows = Array.from({ length: 1.2e6 }, (_, n) => ({ n }));\nconst last = rows.at(-1).n;\nconsole.log(last);',
  });
  const { stdout, stderr } = await spawn(['--max-old-space-size=100', COMMAND, 'run', 's.mjs', '--verbose']);
  expect(stdout).toBe('1199999\n');
  expect(stderr).toMatch(/1 ran .*too large to store[^]*2 ran .*too large to compare/);
}, 60_000);
