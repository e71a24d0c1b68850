import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { forget, hasCache, keyvCache, memoise, memoryCache } from '../../src/index.js';
import { backends, describeOn, emptyRedis, keyvOnRedis, stores } from '../support/backends.js';
import { thrownBy } from '../support/errors.js';

const add = (a: number) => async (b: number) => a + b;

function expectNameRequired(action: () => unknown) {
  const error = thrownBy(action);
  expect(error.code).toBe('NAME_REQUIRED');
  expect(error.message).toContain('name');
}

describeOn(backends, ({ open }) => {
  test('two unnamed functions on one cache keep their own results', async () => {
    const cache = await open();
    const two = memoise(() => 2, { cache });
    const three = memoise(() => 3, { cache });
    expect([await two(), await three(), await two(), await three()]).toEqual([2, 3, 2, 3]);
  });

  test('closures from one factory work under different names', async () => {
    const cache = await open();
    const addOne = memoise(add(1), { cache, name: 'one' });
    const addTwo = memoise(add(2), { cache, name: 'two' });
    expect([await addOne(1), await addTwo(1)]).toEqual([2, 3]);
  });
});

test('in memory, closures from one factory and bound functions need no name', async () => {
  const cache = memoryCache();
  expect([await memoise(add(1), { cache })(1), await memoise(add(2), { cache })(1)]).toEqual([2, 3]);
  expect(memoise(Math.max.bind(null, 5), { cache })(1)).toBe(5);
});

describeOn(stores, ({ open }) => {
  test('a second closure from one factory needs a name', async () => {
    const cache = await open();
    const addOne = memoise(add(1), { cache });
    expectNameRequired(() => memoise(add(2), { cache }));
    expect(await addOne(1)).toBe(2);
  });

  test('a bound function, a native one and a version alone need a name', async () => {
    const cache = await open();
    expectNameRequired(() => memoise(add(1).bind(null), { cache }));
    expectNameRequired(() => memoise(Math.sqrt, { cache }));
    expectNameRequired(() => memoise(add(1), { cache, version: '1' }));
    expect(await memoise(Math.sqrt, { cache, name: 'root' })(9)).toBe(3);
  });

  test('an edit to a named function retires its results', async () => {
    const options = { cache: await open(), name: 'f' };
    expect(await memoise(async () => 'before', options)()).toBe('before');
    expect(await memoise(async () => 'after', options)()).toBe('after');
  });

  test('a version keeps results across an edit, and a new version retires them', async () => {
    const options = { cache: await open(), name: 'f' };
    const original = memoise(async () => 'before', { ...options, version: '1' });
    await original();
    expect(await hasCache(original)).toBe(true);
    expect(await memoise(async () => 'after', { ...options, version: '1' })()).toBe('before');
    expect(await memoise(async () => 'after', { ...options, version: '2' })()).toBe('after');
  });

  test('names and versions cut in different places stay apart', async () => {
    const cache = await open();
    const first = memoise(async () => 'first', { cache, name: 'a:b', version: 'c' });
    const second = memoise(async () => 'second', { cache, name: 'a', version: 'b:c' });
    expect([await first(), await second()]).toEqual(['first', 'second']);
  });

  test('forget drops every version of a name', async () => {
    const options = { cache: await open(), name: 'f' };
    const older = memoise(add(1), { ...options, version: '1' });
    const newer = memoise(add(1), { ...options, version: '2' });
    await older(1);
    await forget(newer);
    expect(await hasCache(older, 1)).toBe(false);
  });
});

test('closures from one factory need no names on different stores', async () => {
  const [addOne, addTwo] = [memoise(add(1), { cache: new Keyv() }), memoise(add(2), { cache: new Keyv() })];
  expect([await addOne(1), await addTwo(1)]).toEqual([2, 3]);
});

test('two connections to one Redis namespace are one store', async () => {
  const { url } = await emptyRedis();
  const addOne = memoise(add(1), { cache: keyvOnRedis(url) });
  expectNameRequired(() => memoise(add(2), { cache: keyvOnRedis(url) }));
  expect(await addOne(1)).toBe(2);
});

test('a Keyv is one store however many times it is wrapped', () => {
  const keyv = new Keyv();
  memoise(add(1), { cache: keyvCache(keyv) });
  expectNameRequired(() => memoise(add(2), { cache: keyvCache(keyv) }));
  expectNameRequired(() => memoise(add(3), { cache: keyv }));
});
