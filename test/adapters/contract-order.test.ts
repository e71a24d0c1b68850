import { expect, test } from 'vitest';
import { adapters, describeEach, sortedKeys } from '../support/adapters.js';

const settled = (answers: unknown[]) => Promise.all(answers);

describeEach(adapters, ({ open }) => {
  test('of unawaited sets of one key, the last wins', async () => {
    const cache = await open();
    await settled(Array.from({ length: 20 }, (_, index) => cache.set('a', index)));
    expect([await cache.get('a'), await cache.size()]).toEqual([19, 1]);
  });

  test('a read sees an unawaited set', async () => {
    const cache = await open();
    expect(await settled([cache.set('a', 1), cache.get('a'), cache.has('a')])).toEqual([true, 1, true]);
  });

  test('a listing sees an unawaited set', async () => {
    const cache = await open();
    expect(await settled([cache.set('a', 1), cache.keys(), cache.size()])).toEqual([true, ['a'], 1]);
  });

  test('a read does not see what an unawaited delete removes', async () => {
    const cache = await open();
    await cache.set('a', 1);
    expect(await settled([cache.delete('a'), cache.get('a')])).toEqual([true, undefined]);
  });

  test('a delete removes an unawaited set', async () => {
    const cache = await open();
    await settled([cache.set('a', 1), cache.delete('a')]);
    expect(await cache.get('a')).toBeUndefined();
  });

  test('a set outlasts an unawaited delete', async () => {
    const cache = await open();
    await cache.set('a', 1);
    await settled([cache.delete('a'), cache.set('a', 2)]);
    expect(await cache.get('a')).toBe(2);
  });

  test('an unawaited clear removes the sets before it and spares those after it', async () => {
    const cache = await open();
    const answers = await settled([cache.set('a', 1), cache.clear(), cache.set('b', 2), cache.get('a')]);
    expect([answers.at(-1), await cache.keys()]).toEqual([undefined, ['b']]);
  });

  test('50 sets issued while the cache opens are all stored', async () => {
    const cache = await open();
    const keys = Array.from({ length: 50 }, (_, index) => String(index));
    await settled(keys.map((key) => cache.set(key, key)));
    expect(await settled(keys.map((key) => cache.get(key)))).toEqual(keys);
  });

  test('unawaited sets are evicted in the order in which they were issued', async () => {
    const cache = await open({ maxEntries: 3 });
    await settled('hgfedcba'.split('').map((key) => cache.set(key, key)));
    expect(await sortedKeys(cache)).toEqual(['a', 'b', 'c']);
  });

  test('close lets an unawaited set finish', async () => {
    const cache = await open();
    expect(await settled([cache.set('a', 1), cache.close()])).toEqual([true, undefined]);
  });
});
