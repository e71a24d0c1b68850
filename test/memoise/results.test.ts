import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { hasCache, memoise } from '../../src/index.js';
import { backends, describeOn, stores } from '../support/backends.js';
import { errorLog } from '../support/errors.js';

const oneShots = Object.entries<() => unknown>({
  'a Node stream': () => Readable.from(['a']),
  'a web stream': () => new ReadableStream(),
  'an iterator': () => [1].values(),
  'an async generator': async function* () {
    yield 1;
  },
  'a Response': () => new Response('a'),
});

describeOn(backends, ({ open }) => {
  test('a hit equals the miss for values that JSON would spoil', async () => {
    let runs = 0;
    const make = () => ({
      at: new Date(0),
      n: 1n,
      m: new Map([[1, 2]]),
      rest: [new Set([NaN]), -0, undefined, Buffer.from([0xff]), new TypeError('kept')],
      text: ['\ud800', '\0', '😀', ':base64:AA=='],
    });
    const f = memoise(
      async () => {
        runs++;
        return make();
      },
      { cache: await open() },
    );
    await f();
    expect(await hasCache(f)).toBe(true);
    expect(await f()).toStrictEqual(make());
    expect(runs).toBe(1);
  });

  test.each([undefined, null, false, 0, '', NaN])('%o is cached like any value', async (value) => {
    let runs = 0;
    const f = memoise(
      () => {
        runs++;
        return value;
      },
      { cache: await open() },
    );
    expect([await f(), await hasCache(f), await f(), runs]).toEqual([value, true, value, 1]);
  });

  test('a caller gets the very error, and a retry inside its catch runs', async () => {
    const failure = new Error('once');
    let runs = 0;
    const f = memoise(
      async () => {
        if (++runs === 1) throw failure;
        return runs;
      },
      { cache: await open() },
    );
    const retried = await f().catch((error: unknown) => {
      expect(error).toBe(failure);
      return f();
    });
    expect([retried, await f()]).toEqual([2, 2]);
  });

  test('a synchronous throw is not cached, nor reported as the cache’s fault', async () => {
    const { errors, onError } = errorLog();
    const failure = new Error('once');
    let runs = 0;
    const f = memoise(
      () => {
        if (++runs === 1) throw failure;
        return runs;
      },
      { cache: await open(), onError },
    );
    await expect(async () => f()).rejects.toBe(failure);
    expect([await f(), errors]).toEqual([2, []]);
  });

  test.each(oneShots)('%s is neither cached nor shared', async (_, make) => {
    const f = memoise(async () => make(), { cache: await open(), onError: errorLog().onError });
    const results = [...(await Promise.all([f(), f(), f()])), await f()];
    expect(new Set(results).size).toBe(4);
    expect(await hasCache(f)).toBe(false);
  });

  test('with clone, no caller sees what another did to its result', async () => {
    let runs = 0;
    const f = memoise(async () => ({ run: ++runs, list: [new Date(0)] }), {
      cache: await open(),
      clone: true,
    });
    const spoil = async () => {
      const result = await f();
      expect(result).toEqual({ run: 1, list: [new Date(0)] });
      result.list.pop()?.setTime(1);
    };
    await Promise.all([spoil(), spoil(), spoil()]);
    await spoil();
    await spoil();
  });
});

describeOn(stores, ({ open }) => {
  test('an object that holds a function is returned, not stored, and reported', async () => {
    const { errors, codes, onError } = errorLog();
    const value = { user: { greet: () => 'hello' } };
    const f = memoise(async () => value, { cache: await open(), onError });
    expect(await f()).toBe(value);
    expect(await hasCache(f)).toBe(false);
    expect(codes()).toEqual(['UNSTORABLE_VALUE']);
    expect(errors[0]?.message).toContain('result.user.greet');
  });
});

describeOn(
  stores.filter((store) => !store.layered),
  ({ open }) => {
    test('what a caller does to its result does not reach the store', async () => {
      const f = memoise(async () => [1], { cache: await open() });
      (await f()).push(2);
      expect(await f()).toEqual([1]);
    });
  },
);

test('in memory every caller gets the same object, functions and all', () => {
  const f = memoise(() => ({ greet: () => 'hello' }));
  expect(f()).toBe(f());
});

test('a synchronous function’s iterator is not cached', () => {
  const f = memoise(() => [1, 2].values(), { onError: errorLog().onError });
  expect([...f(), ...f()]).toEqual([1, 2, 1, 2]);
});

test('a clone keeps classes, Buffers and cycles', () => {
  class Link {
    bytes = Buffer.from([1]);
    next = this;
  }
  const f = memoise(() => new Link(), { clone: true });
  f().bytes.fill(2);
  const copy = f();
  expect(copy).toBeInstanceOf(Link);
  expect(copy.bytes).toStrictEqual(Buffer.from([1]));
  expect(copy.next).toBe(copy);
});
