import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { expireCache, expireTags, layeredCache, memoise, memoryCache } from '../../src/index.js';

test.each([
  ['alone', (memory: any) => memory],
  ['over a store', (memory: any) => layeredCache(memory, new Keyv())],
])('what has left the only memory layer, %s, is not served after an expiry', async (_, layer) => {
  const cache = layer(memoryCache({ onEvict: (value) => (value.closed = true) }));
  const options = { cache, name: 'f', tags: 't', maxAge: '1m', staleWhileRevalidate: '1m' } as const;
  const f = memoise(async (id: number) => ({ id, closed: false }), options);
  await f(1);
  await expireCache(f, 1);
  expect(await f(1)).toEqual({ id: 1, closed: false });
  await f(2);
  await expireTags(f, 't');
  expect(await f(2)).toEqual({ id: 2, closed: false });
});
