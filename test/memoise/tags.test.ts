import { expect, test } from 'vitest';
import { hasCache, invalidateTags, memoise, primeCache, refreshCache } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { asyncCounter, counter } from '../support/runs.js';

const byArguments = (_: unknown, ...args: unknown[]) => args.map(String);

describeOn(backends, ({ open, sync }) => {
  test('invalidateTags drops the entries that have any of the tags, and no others', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', tags: byArguments });
    const callAll = async () => [await f('a'), await f('b', 'c'), await f('d'), await f()];
    await callAll();
    await invalidateTags(f, 'a', 'c', 'unused');
    expect(await callAll()).toEqual([5, 6, 3, 4]);
    expect(await callAll()).toEqual([5, 6, 3, 4]);
  });

  test('it reaches every function on the cache, and no other cache', async () => {
    const cache = await open();
    const functions = [
      memoise(counter(), { cache, name: 'f', tags: 'tag' }),
      memoise(asyncCounter(), { cache, name: 'g', tags: ['other', 'tag'] }),
      memoise(counter(), { cache, name: 'untagged' }),
      memoise(counter(), { tags: 'tag' }),
    ];
    const callAll = () => Promise.all(functions.map(async (f) => f()));
    await callAll();
    const reply = invalidateTags(cache, 'tag');
    expect(reply instanceof Promise).toBe(!sync);
    await reply;
    expect(await callAll()).toEqual([2, 2, 1, 1]);
  });

  test('a call right after an unawaited invalidateTags recomputes, and its result stays', async () => {
    const f = memoise(counter(), { cache: await open(), name: 'f', tags: 'tag' });
    await f();
    void invalidateTags(f, 'tag');
    expect([await f(), await f()]).toEqual([2, 2]);
  });

  test('an entry has the tags of its latest value, whether refreshed or primed', async () => {
    const tags = (value: number) => [`value ${value}`];
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', tags });
    await f();
    await refreshCache(f);
    await invalidateTags(f, 'value 1');
    expect(await f()).toBe(2);
    await primeCache(f, [], 7);
    await invalidateTags(f, 'value 2');
    expect(await f()).toBe(7);
    await invalidateTags(f, 'value 7');
    expect(await f()).toBe(3);
  });

  test('a tag matches only itself, whatever characters it has', async () => {
    const tags = ['', 'a', 'A', 'a*', 'a%', 'a:b', 'a\0b', '"', '__proto__', '\ud800', '\ufffd'];
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', tags: byArguments });
    await Promise.all(tags.map((tag) => f(tag)));
    for (const [index, tag] of tags.entries()) {
      await invalidateTags(f, tag);
      const cached = await Promise.all(tags.map(async (other) => hasCache(f, other)));
      expect(tags.filter((_, position) => cached[position])).toEqual(tags.slice(index + 1));
    }
  });

  test('invalidating no tags drops nothing', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', tags: 'tag' });
    await f();
    await invalidateTags(f);
    expect(await f()).toBe(1);
  });

  test('a result whose tags cannot be had is returned, reported and not stored', async () => {
    const { codes, onError } = errorLog();
    const tags = (value: number) => [value as unknown as string];
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', tags, onError });
    expect([await f(), await f()]).toEqual([1, 2]);
    expect(codes()).toEqual(['CALLBACK_FAILED', 'CALLBACK_FAILED']);
  });
});

test('invalidateTags refuses a target that is no cache, and tags in an array', () => {
  expect(thrownBy(() => invalidateTags(counter(), 'tag')).code).toBe('INVALID_ARGUMENT');
  expect(thrownBy(() => invalidateTags(memoise(counter()), ['tag'] as never)).code).toBe('INVALID_ARGUMENT');
});
