import { readFileSync } from 'node:fs';
import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { hasCache, keyvCache, memoise } from '../../src/index.js';
import { Point, values } from '../fixtures/pinned-values.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter } from '../support/runs.js';

/** The whole of a Keyv's Map after version 0.1 stored each pinned value under its name. */
const written = JSON.parse(
  readFileSync(new URL('../fixtures/stored-entries.json', import.meta.url), 'utf8'),
) as Record<string, string>;

test.each(Object.entries(values))(
  'an entry written by version 0.1 still gives its %s',
  async (name, value) => {
    const cache = keyvCache(new Keyv({ store: new Map(Object.entries(written)) }), { classes: { Point } });
    const read = memoise(async (_name: string): Promise<unknown> => 'a miss', {
      cache,
      name: 'pinned',
      version: '1',
    });
    expect(await read(name)).toStrictEqual(value);
  },
);

/** Changes what a Keyv holds for an entry, inside Keyv's own wrapping. */
const inside = (alter: (text: string) => unknown) => (raw: string) =>
  JSON.stringify({ value: alter((JSON.parse(raw) as { value: string }).value) });

test.each(
  Object.entries({
    'cut short': inside((text) => text.slice(0, -1)),
    'changed in its value': inside((text) => text.replace(/1(?=\D*$)/, '7')),
    'of an unknown format version': inside((text) => text.replace('1', '9')),
    'not text': inside(() => ({ value: 7 })),
    'not even readable by Keyv': (raw: string) => raw.slice(0, -5),
  }),
)('an entry that is %s is a reported miss, and is replaced', async (_, damage) => {
  const store = new Map<string, string>();
  const { codes, onError } = errorLog();
  const f = memoise(asyncCounter(), { cache: new Keyv({ store }), name: 'f', onError });
  await f();
  expect(await hasCache(f)).toBe(true);
  for (const [key, raw] of store) if (/[0-9a-f]{64}$/.test(key)) store.set(key, damage(raw));

  expect([await f(), await f()]).toEqual([2, 2]);
  expect(codes()).toEqual(['DAMAGED_ENTRY']);
});
