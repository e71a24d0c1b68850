import { promisify } from 'node:util';
import Keyv from 'keyv';
import { expect, test } from 'vitest';
import {
  dropCache,
  hasCache,
  invalidateTags,
  memoise,
  primeCache,
  refreshCache,
  stats,
} from '../../src/index.js';
import { describeOn, stores } from '../support/backends.js';

describeOn(stores, ({ open }) => {
  async function origin() {
    const cache = await open();
    const source = { name: 'old' };
    const deploy = (options: object) =>
      memoise(async (query: { id: number }) => `${source.name} ${query.id}`, {
        cache,
        name: 'user',
        ...options,
      });
    return { source, deploy };
  }

  test.each<[string, (f: any, query: object) => unknown]>([
    ['dropCache', (f, query) => dropCache(f, query)],
    ['refreshCache', (f, query) => refreshCache(f, query)],
    ['primeCache', (f, query) => primeCache(f, [query], 'new 7')],
  ])('%s reaches that one call in every version of a function', async (_, change) => {
    const { source, deploy } = await origin();
    const versions = [1, 2, 3].map((version) => deploy({ version }));
    for (const f of versions.slice(0, 2)) await Promise.all([f({ id: 7 }), f({ id: 8 })]);
    source.name = 'new';
    await change(versions[2], { id: 7 });
    for (const f of versions.slice(0, 2))
      expect([await f({ id: 7 }), await f({ id: 8 })]).toEqual(['new 7', 'old 8']);
  });

  test("dropCache stops another version's first run from being stored", async () => {
    const cache = await open();
    let finish!: (value: string) => void;
    let started!: () => void;
    const running = new Promise<void>((resolve) => (started = resolve));
    const slow = () => new Promise<string>((resolve) => ((finish = resolve), started()));
    const [older, newer] = [1, 2].map((version) => memoise(slow, { cache, name: 'slow', version }));
    const call = older();
    await running;
    await dropCache(newer);
    finish('old');
    expect([await call, await hasCache(older)]).toEqual(['old', false]);
  });

  test.each([
    ['a constant', ['users', 'user:7']],
    ['a function', (_: string, { id }: { id: number }) => ['users', `user:${id}`]],
  ])('a tag that a deploy adds as %s covers older entries', async (_, tags) => {
    const { source, deploy } = await origin();
    await deploy({ tags: 'users' })({ id: 7 });
    source.name = 'new';
    const f = deploy({ tags });
    await invalidateTags(f, 'user:7');
    expect([await f({ id: 7 }), await f({ id: 7 }), stats(f).hits]).toEqual(['new 7', 'new 7', 1]);
  });

  test('entries still hit after a deploy removes a tag, or when the caller changes the argument of one', async () => {
    const { deploy } = await origin();
    await deploy({ tags: ['users', 'user:7'] })({ id: 7 });
    const f = deploy({ tags: (_: string, { id }: { id: number }) => `user:${id}` });
    const query = { id: 7 };
    const call = f(query);
    query.id++;
    expect([await call, stats(f).hits]).toEqual(['old 7', 1]);
  });

  test('tags that differ from call to call cost one miss', async () => {
    const { deploy } = await origin();
    let count = 0;
    const f = deploy({ tags: () => `request:${count++}` });
    for (let call = 0; call < 10; call++) await f({ id: 7 });
    expect(stats(f).misses).toBe(2);
  });
});

const load = async (id: number) => id;
const db = { load };

const codesFor = async (wrapper: (id: number) => unknown, options = {}) => {
  const codes: string[] = [];
  const f = memoise(wrapper, { cache: new Keyv(), onError: ({ code }) => codes.push(code), ...options });
  expect([await f(1), await f(1), stats(f).hits]).toEqual([1, 1, 1]);
  return codes;
};

test.each<(inner: any) => any>([
  (work) =>
    async (...args: unknown[]) =>
      work(...args).catch(() => work(...args)),
  (work) =>
    (...args: unknown[]) =>
      Promise.resolve().then(() => work(...args)),
  (work) =>
    function wrapper(this: unknown, ...args: unknown[]) {
      return work.apply(this, args);
    },
  (work) =>
    (...args: unknown[]) =>
      Reflect.apply(work, undefined, args),
  (fn) => async (id: number) => await fn(id),
  (work) => promisify((id: number, done: any) => work(id).then((value: number) => done(null, value))),
])('an unnamed function that only forwards is reported once, unless it has a name: %#', async (wrap) => {
  expect(await codesFor(wrap(load))).toEqual(['NAME_REQUIRED']);
  expect(await codesFor(wrap(load), { name: 'load' })).toEqual([]);
});

test.each([
  (id: number) => load(id),
  (...args: [number]) => db.load(...args),
  async function first(...ids: number[]) {
    return Math.max(...ids);
  },
  async function f(id: number) {
    return id;
  },
])('a function whose source says what it calls is not reported: %#', async (fn) => {
  expect(await codesFor(fn)).toEqual([]);
});
