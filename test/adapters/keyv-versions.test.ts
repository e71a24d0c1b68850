import Keyv from 'keyv';
import { expect, test, vi } from 'vitest';
import { dropCache, forget, memoise } from '../../src/index.js';
import { stoppedClock } from '../support/clock.js';
import { asyncCounter } from '../support/runs.js';

const RECORD = 'keyv:memoise-kit/versions/memoise:f:';

function deploy() {
  const store = new Map<string, string>();
  const worker = (version: number) =>
    memoise(asyncCounter(), { cache: new Keyv({ store }), name: 'f', version });
  return { store, old: worker(1), next: worker(2) };
}

test('the record has its format, and a version that it holds is dropped by another', async () => {
  const { store, old, next } = deploy();
  await old('a');
  await next('a');
  expect(JSON.parse(store.get(RECORD)!).value).toMatch(/^mk1( [0-9a-f]{32}){2}$/);
  await dropCache(next, 'a');
  expect(await old('a')).toBe(2);
});

test('few misses look at it', async () => {
  stoppedClock();
  const { store, old } = deploy();
  const get = vi.spyOn(store, 'get');
  for (let i = 0; i < 256; i++) await old(i);
  expect(get.mock.calls.filter(([key]) => key === RECORD)).toHaveLength(10);
});

test.each(['a miss', 'a hit after a pause'])('a lost version returns with %s', async (use) => {
  const clock = stoppedClock();
  const { store, old, next } = deploy();
  await next('a');
  const without = store.get(RECORD)!;
  await old('a');
  store.set(RECORD, without);
  if (use !== 'a miss') clock.advance(6000);
  await old(use === 'a miss' ? 'b' : 'a');
  await dropCache(next, 'a');
  expect(await old('a')).not.toBe(1);
});

test('a version is noted again after another worker’s forget', async () => {
  const { store, old, next } = deploy();
  for (const letter of 'abcde') await old(letter);
  await forget(next);
  expect(store.size).toBe(0);
  await old('a');
  await dropCache(next, 'a');
  expect(await old('a')).toBe(7);
});
