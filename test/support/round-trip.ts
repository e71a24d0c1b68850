import Keyv from 'keyv';
import { expect } from 'vitest';
import { hasCache, keyvCache, memoise } from '../../src/index.js';
import { errorLog } from './errors.js';

type CacheOptions = Parameters<typeof keyvCache>[1];

/** What a function that never ran reads from a store after another returned `value`. */
export async function roundTrip<T>(value: T, options?: CacheOptions): Promise<T> {
  const data = new Map<string, string>();
  const { errors, onError } = errorLog();
  const on = (store: Map<string, string>) => ({
    cache: keyvCache(new Keyv({ store }), options),
    name: 'value',
    version: '1',
    onError,
  });

  const write = memoise(async () => value, on(data));
  await write();
  await hasCache(write);
  expect(errors).toEqual([]);

  const read = memoise(
    async (): Promise<T> => {
      throw errors[0] ?? new Error('The value was not found on the store.');
    },
    on(new Map(data)),
  );
  return read();
}
