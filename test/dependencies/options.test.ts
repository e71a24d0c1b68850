import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished, vi } from 'vitest';
import { cached, configure, dependencies, setCached } from '../../src/dependencies/index.js';
import { memoise, memoryCache } from '../../src/index.js';
import { thrownBy } from '../support/errors.js';
import { notices } from './changes.js';
import { project } from './project.js';

const one = () => 1;

it('counts extra', () => {
  const extra = { edition: 1 };
  expect(notices(one, () => extra.edition++, { extra })).toBe(true);
});

it("counts a file's contents, and not when it was written", () => {
  const { folder, write } = project({ 'a.csv': '1' });
  const files = pathToFileURL(join(folder, 'a.csv'));
  expect(notices(one, () => write({ 'a.csv': '1' }), { files })).toBe(false);
  expect(notices(one, () => write({ 'a.csv': '2' }), { files })).toBe(true);
});

it('counts all that is below a directory', () => {
  const { folder, write } = project({ 'data/a.csv': '1' });
  expect(notices(one, () => write({ 'data/more/b.csv': '' }), { files: [join(folder, 'data')] })).toBe(true);
});

it('skips a variable in a helper, a property and an environment variable, and no more', () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  let noise = 1;
  const config = { db: new WeakMap(), rate: 1 };
  const helper = () => [noise, process.env.NOISE];
  const read = () => helper().length + config.rate;
  const skip = ['noise', 'config.db', 'process.env.NOISE'];
  expect(
    notices(read, () => [noise++, (config.db = new WeakMap()), vi.stubEnv('NOISE', '1')], { skip }),
  ).toBe(false);
  expect(notices(read, () => config.rate++, { skip })).toBe(true);
});

it("counts a helper's code but not what it reads, with traceFunctions: false", () => {
  let rate = 1;
  let helper = () => rate;
  expect(
    notices(
      () => helper(),
      () => rate++,
      { traceFunctions: false },
    ),
  ).toBe(false);
  expect(
    notices(
      () => helper(),
      () => (helper = () => -rate),
      { traceFunctions: false },
    ),
  ).toBe(true);
});

it('stores in dir, and in less room with compress', () => {
  const { folder } = project();
  const sizeWith = (compress: boolean): number => {
    const dir = join(folder, `${compress}`);
    cached(() => 'a'.repeat(100_000), { dir, compress });
    return readdirSync(dir).reduce((size, file) => size + statSync(join(dir, file)).size, 0);
  };
  expect(sizeWith(true)).toBeLessThan(sizeWith(false) / 10);
});

it.each([true, '0.1'] as const)('shares results with calls that do not pin defaults to %s', (defaults) => {
  const cache = memoryCache();
  expect(cached(() => Math.random(), { cache, defaults })).toBe(cached(() => Math.random(), { cache }));
});

it('counts the files and skip of a tracked function that is called', () => {
  const { folder, write } = project({ 'rate.txt': '1' });
  const [file, seen] = [join(folder, 'rate.txt'), new WeakSet()];
  const rate = memoise(() => [readFileSync(file, 'utf8'), seen.has(Math)], {
    track: dependencies({ files: file, skip: 'seen' }),
  });
  const read = () => rate();
  expect(notices(read, () => write({ 'rate.txt': '2' }))).toBe(true);
  expect(notices(read, () => seen.add({}))).toBe(false);
});

it('prefers an argument to configure, and configure to the default', () => {
  let rate = 1;
  const [read, change] = [() => rate, () => rate++];
  const before = configure({ skip: 'rate' });
  onTestFinished(() => void configure(before));
  expect([notices(read, change), notices(read, change, { skip: [] })]).toEqual([false, true]);
  expect(configure(before)).toEqual({ skip: 'rate' });
  expect(notices(read, change)).toBe(true);
});

it.each<[string, object]>([
  ['files', { files: [1] }],
  ['skip', { skip: [1] }],
  ['localOnly', { localOnly: 'no' }],
  ['traceFunctions', { traceFunctions: 0 }],
  ['compress', { compress: 'gzip' }],
  ['dir', { dir: 1 }],
  ['dir', { dir: 'a', cache: memoryCache() }],
  ['cache', { cache: {} }],
  ['defaults', { defaults: '9.9' }],
  ['once', { once: true }],
])('names %s when it is wrong', (name, options) => {
  for (const use of [() => cached(one, options), () => configure(options)])
    expect(thrownBy(use)).toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringContaining(name) as string,
    });
});

it('refuses a place for results in dependencies()', () => {
  expect(thrownBy(() => dependencies({ dir: 'a' } as object)).message).toContain('dir');
});

it('refuses a value in place of a function, and a target that is frozen', () => {
  expect(thrownBy(() => cached(2 as never)).message).toContain('a function');
  expect(thrownBy(() => setCached(Object.freeze({}), 'x', one)).message).toContain('`x` can be defined');
});
