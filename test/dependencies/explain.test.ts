import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Keyv from 'keyv';
import { expect, it } from 'vitest';
import { cached, dependencies, explain } from '../../src/dependencies/index.js';
import { memoise, memoryCache } from '../../src/index.js';
import { project, repository } from './project.js';

it('lists the dependencies of code that has never run, without running it', () => {
  const rows = [1];
  const add = () => rows.push(Number(process.env.RATE));
  const found = explain(() => add(), { cache: memoryCache(), extra: 1 });
  expect(found.dependencies.map(({ name, kind }) => `${kind} ${name}`)).toEqual([
    'code code',
    'extra extra',
    'function add',
    'environment add > process.env.RATE',
    'variable add > rows',
  ]);
  expect([found.changed, found.lastRun, rows]).toEqual([[], undefined, [1]]);
});

it('says what has changed, and afterwards why it ran', async () => {
  const options = { cache: new Keyv() };
  let rate = 1;
  const read = () => rate;
  await cached(read, options);
  rate++;
  expect((await explain(read, options)).changed).toEqual(['rate']);
  await cached(read, options);
  expect(await explain(read, options)).toMatchObject({ changed: [], lastRun: { changed: ['rate'] } });
});

it('explains a tracked function', () => {
  let rate = 1;
  const convert = memoise((amount: number) => amount * rate, { track: dependencies() });
  convert(1);
  rate++;
  expect(explain(convert).changed).toEqual(['rate']);
});

it('reports no change where a getter and its setter read one object', () => {
  const [state, cache] = [{ rate: 1 }, memoryCache()];
  const view = {
    get rate() {
      return state.rate;
    },
    set rate(rate) {
      state.rate = rate;
    },
  };
  cached(() => view.rate, { cache });
  expect(explain(() => view.rate, { cache }).changed).toEqual([]);
});

it('knows what changed since an earlier process, having stored no value', async () => {
  const main = (password: string) => ({
    'main.mjs': `
      import { cached, explain } from 'memoise-kit/dependencies';
      const [password, user] = ['${password}', 'ada'];
      const check = () => password.length + user.length;
      console.log(JSON.stringify(explain(check).changed));
      cached(check);`,
  });
  const { folder, write, run } = project(main('swordfish'));
  await run(['main.mjs']);
  write(main('marlinfish'));
  expect(await run(['main.mjs'])).toEqual(['password']);
  const dir = join(folder, '.memoise-cache');
  const stored = readdirSync(dir)
    .map((file) => readFileSync(join(dir, file), 'latin1'))
    .join();
  expect(stored).toContain('password');
  expect(stored).not.toContain('fish');
});

it('reads the record that release 0.1 stored', async () => {
  const { run } = project({
    'record.json': readFileSync(join(repository, 'test', 'dependencies', 'last-run.json'), 'utf8'),
    'main.mjs': `
      import { readFileSync } from 'node:fs';
      import { memoryCache } from 'memoise-kit';
      import { explain } from 'memoise-kit/dependencies';
      const cache = memoryCache();
      const { key, value } = JSON.parse(readFileSync('record.json', 'utf8'));
      cache.set(key, value);
      const [a, b] = [1, 3];
      const { changed, lastRun } = explain(() => a + b, { cache });
      console.log(JSON.stringify({ changed, lastRun }));`,
  });
  expect(await run(['main.mjs'])).toEqual({
    changed: ['b'],
    lastRun: { at: '1970-01-01T00:00:01.000Z', changed: [] },
  });
});
