import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { hasCache, memoise } from '../../src/index.js';
import { errorLog } from '../support/errors.js';
import { roundTrip } from '../support/round-trip.js';
import { same } from '../support/sameness-model.js';

describe('a stored value', () => {
  test.each(
    Object.entries<unknown>({
      'special numbers': [-0, NaN, Infinity, -Infinity, 2n ** 80n],
      'undefined properties': { a: undefined },
      holes: Object.assign(new Array<number>(3), { 1: 1 }),
      'an invalid Date': new Date(NaN),
      'a regular expression part-way through a search': Object.assign(/a/gu, { lastIndex: 2 }),
      'URLs and search parameters': [new URL('https://a.test/b?c#d'), new URLSearchParams('b=1&a=2&b=3')],
      'Buffers apart from Uint8Arrays': [Buffer.from([0xff, 0]), Uint8Array.of(0xff, 0)],
      'typed arrays': [Float32Array.of(-0, NaN), BigInt64Array.of(-1n), Uint8ClampedArray.of(1)],
      'a null prototype': Object.assign(Object.create(null), { a: 1 }),
      'extra properties on an array': /(?<year>\d+)/.exec('in 1973'),
      'an object that only has the prototype of an array': Object.assign(Object.create(Array.prototype), {
        0: 1,
      }),
      'extra properties on a Map': Object.assign(new Map([[1, 2]]), { total: 2 }),
      'extra properties on a Date': Object.assign(new Date(0), { zone: 'UTC' }),
      'non-enumerable properties': Object.defineProperty({ a: 1 }, 'b', { value: 2 }),
      'registered symbols': { [Symbol.for('a')]: Symbol.for('b') },
      'arrays that look like encoded values': [['Date', '1970-01-01'], ['Map'], -1, ':base64:AA=='],
    }),
  )('keeps %s', async (_, value) => {
    const copy = await roundTrip(value);
    expect(copy).not.toBe(value);
    expect(copy).toSatisfy((copy) => same(copy, value));
  });

  test('keeps the order of properties, Maps and Sets', async () => {
    const copy = await roundTrip({ z: new Set([2, 1]), a: new Map(Object.entries({ z: 1, a: 2 })) });
    expect([Object.keys(copy), [...copy.z], [...copy.a.keys()]]).toEqual([
      ['z', 'a'],
      [2, 1],
      ['z', 'a'],
    ]);
  });

  test('keeps the bytes of ArrayBuffers and DataViews', async () => {
    const { buffer } = Uint8Array.of(1, 2, 3);
    const copy = await roundTrip({ buffer, view: new DataView(buffer, 1, 1) });
    expect([...new Uint8Array(copy.buffer)]).toEqual([1, 2, 3]);
    expect([copy.view.byteLength, copy.view.getUint8(0)]).toEqual([1, 2]);
  });

  test('keeps shared references and cycles', async () => {
    const item = Object.assign([1], { owners: new Set<unknown>() });
    const value = { first: item, second: item };
    item.owners.add(value).add(item);
    const copy = await roundTrip(value);
    expect(copy.first).toBe(copy.second);
    expect([copy.first.owners.has(copy), copy.first.owners.has(copy.first)]).toEqual([true, true]);
  });

  test('keeps the type, message, stack, cause and properties of an Error', async () => {
    const error = Object.assign(new RangeError('too far', { cause: new AggregateError([1], 'why') }), {
      code: 7,
    });
    const copy = await roundTrip(error);
    expect(copy).toBeInstanceOf(RangeError);
    expect(copy).toMatchObject({ message: 'too far', stack: error.stack, code: 7 });
    expect(Object.keys(copy)).toEqual(['code']);
    expect(copy.cause).toBeInstanceOf(AggregateError);
    expect(copy.cause).toMatchObject({ message: 'why', errors: [1] });
  });

  test('keeps an Error that is its own cause', async () => {
    const error = new Error('again');
    error.cause = error;
    const copy = await roundTrip(error);
    expect(copy.cause).toBe(copy);
  });

  test('keeps a __proto__ property as data and touches no prototype', async () => {
    const text = '{"__proto__":{"admin":true},"constructor":{"prototype":{"admin":true}}}';
    const copy = await roundTrip(JSON.parse(text) as object);
    expect(JSON.stringify(copy)).toBe(text);
    expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
    expect('admin' in {}).toBe(false);
  });

  test.each([
    ['Buffer', (memory: ArrayBuffer) => Buffer.from(memory, 8, 8)],
    ['Float64Array', (memory: ArrayBuffer) => new Float64Array(memory, 8, 1)],
    ['DataView', (memory: ArrayBuffer) => new DataView(memory, 8, 8)],
  ])('holds none of the memory that surrounds a %s', async (_, view) => {
    const store = new Map<string, string>();
    const memory = new Uint8Array(100_000).fill(7).buffer;
    const f = memoise(async () => view(memory), { cache: new Keyv({ store }) });
    await f();
    expect(await hasCache(f)).toBe(true);
    expect([...store.values()].join('').length).toBeLessThan(1000);
  });
});

describe('a result that cannot be stored whole', () => {
  class Point {
    x = 1;
  }
  class HttpError extends Error {}
  class Path extends Array<number> {}

  test.each(
    Object.entries<unknown>({
      'a function': () => 1,
      'a unique symbol': Symbol('id'),
      'a property keyed by a unique symbol': { [Symbol('id')]: 1 },
      'a getter': Object.defineProperty({}, 'now', { get: () => 1, enumerable: true }),
      'a promise': Promise.resolve(1),
      'a WeakMap': new WeakMap(),
      'an instance of an unlisted class': new Point(),
      'an Error of an unlisted class': new HttpError('no'),
      'an array of an unlisted class': Path.of(1),
      'a function inside a Map': new Map([[1, () => 1]]),
    }),
  )('is returned, not stored, and reported with the path to %s', async (_, part) => {
    const { errors, codes, onError } = errorLog();
    const value = { rows: [{ part }] };
    const f = memoise(async () => value, { cache: new Keyv(), onError });
    expect(await f()).toBe(value);
    expect(await hasCache(f)).toBe(false);
    expect(codes()).toEqual(['UNSTORABLE_VALUE']);
    expect(errors[0]?.message).toContain('result.rows[0].part');
  });

  test('is returned and reported when it is nested 50,000 deep', async () => {
    const { codes, onError } = errorLog();
    let value: unknown[] = [];
    for (let level = 0; level < 50_000; level++) value = [value];
    const f = memoise(async () => value, { cache: new Keyv(), onError });
    expect((await f()) === value).toBe(true);
    expect(await hasCache(f)).toBe(false);
    expect(codes()).toEqual(['UNSTORABLE_VALUE']);
  });
});
