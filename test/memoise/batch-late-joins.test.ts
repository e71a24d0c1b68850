import Keyv from 'keyv';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { memoiseBatch } from '../../src/index.js';
import { errorLog } from '../support/errors.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

async function pass(seconds: number) {
  for (let step = 0; step < seconds * 10; step++) await vi.advanceTimersByTimeAsync(100);
}

test.each([
  ['in memory', () => ({})],
  ['with tags', () => ({ tags: 'paths', inheritTags: true })],
  ['on a store', () => ({ cache: new Keyv(), name: 'path' })],
])('a batch that awaits its own keys ends, and is reported once, %s', async (_, options) => {
  const { codes, onError } = errorLog();
  const parents: Record<string, string> = { leaf: 'a', a: 'root', b: 'root' };
  const batches: string[][] = [];
  const path: (id: string) => Promise<string> = memoiseBatch(
    (ids: string[]) => {
      batches.push(ids.toSorted());
      return Promise.all(ids.map(async (id) => (parents[id] ? `${await path(parents[id])}/${id}` : id)));
    },
    { ...options(), onError },
  );
  const all = Promise.all(['leaf', 'a', 'b', 'root'].map((id) => path(id)));
  await vi.waitFor(() => expect(batches).toHaveLength(1));
  await pass(12);
  expect(await all).toEqual(['root/a/leaf', 'root/a', 'root/b', 'root']);
  expect(await path('leaf')).toBe('root/a/leaf');
  expect(batches).toEqual([['a', 'b', 'leaf', 'root'], ['a', 'root'], ['root']]);
  expect(codes()).toEqual(['CALLBACK_FAILED']);
});

test('a call that joins a load of ordinary length shares it, and leaves no timer', async () => {
  const { codes, onError } = errorLog();
  const loadMany = vi.fn((ids: number[]) => new Promise<number[]>((give) => setTimeout(give, 4000, ids)));
  const get = memoiseBatch(loadMany, { onError });
  const first = get(1);
  await pass(1);
  const late = get(1);
  await pass(4);
  expect([await first, await late, loadMany.mock.calls.length, codes()]).toEqual([1, 1, 1, []]);
  expect(vi.getTimerCount()).toBe(0);
});
