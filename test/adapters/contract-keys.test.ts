import { expect, test } from 'vitest';
import { adapters, describeEach, sortedKeys } from '../support/adapters.js';

const long = 'k'.repeat(20_000);

/** Within each family, keys that a careless store would confuse, refuse or act upon. */
const families = Object.entries({
  'empty and blank keys': ['', ' ', '  ', 'a', 'a ', ' a'],
  'keys with NUL and other control characters': [
    '\0',
    'a',
    'a\0',
    'a\0b',
    'a\0c',
    'a\x01',
    'a\x02b',
    'a\n',
    'a\r\n',
    '\x7f',
  ],
  'lone surrogates': ['\ud800', '\ud801', '\udc00', '\ufffd', '\ud800\udc00', '\udc00\ud800', '\uffff'],
  'keys that look like paths': ['.', '..', '../a', 'a/../b', 'b', 'a/b', 'a\\b', 'a/', 'CON', 'b.cache'],
  'keys that differ in case or normal form': ['key', 'Key', 'KEY', '\u00e9', 'e\u0301', 'ß', 'ss'],
  'very long keys': [long, `${long}a`, `${long}b`, `a${long}`],
  'glob and LIKE characters': ['*', 'a*', 'a?c', 'abc', 'a[bc]', 'ab', '%', 'a_c', '{a}', '\\'],
  'keys that look escaped': ['\0', '~0000', '~', '~007e', '%0000', '\\u0000', '"', "'"],
  'keys that look like numbers': ['1', '01', '1.0', '1e0', '-0', '0'],
  'names of built-in properties': ['__proto__', 'constructor', 'toString', 'null', 'undefined'],
  'names of bookkeeping': [
    'index',
    'epoch',
    'leases',
    'e:a',
    'keyv:a',
    'entry/a',
    'tag/a',
    'memoise:f:',
    'memoise-kit:a',
  ],
});

describeEach(adapters, ({ open }) => {
  test.each(families)('%s are stored, listed and deleted apart', async (_, keys) => {
    const cache = await open();
    for (const [index, key] of keys.entries()) await cache.set(key, index);
    expect(await sortedKeys(cache)).toEqual(keys.toSorted());
    for (const [index, key] of keys.entries()) {
      expect([await cache.get(key), await cache.delete(key), await cache.has(key)]).toEqual([
        index,
        true,
        false,
      ]);
      expect(await cache.size()).toBe(keys.length - index - 1);
    }
  });

  test('any key can be evicted and cleared', async () => {
    const cache = await open({ maxEntries: 1 });
    for (const key of families.flatMap(([, keys]) => keys)) {
      await cache.set(key, 1);
      expect(await cache.keys()).toEqual([key]);
    }
    await cache.set('', 1);
    await cache.clear();
    expect([await cache.has(''), await cache.keys()]).toEqual([false, []]);
  });

  test('a key in the shape of a memoised call’s is a key like any other', async () => {
    const cache = await open();
    const key = `memoise:f:${'0'.repeat(64)}`;
    await cache.set(key, 1);
    expect([await cache.get(key), await cache.keys(), await cache.delete(key)]).toEqual([1, [key], true]);
  });
});
