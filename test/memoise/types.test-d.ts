import Keyv from 'keyv';
import { Keyv as Keyv6 } from 'keyv6';
import { describe, expectTypeOf, test } from 'vitest';
import {
  dropCache,
  forget,
  hasCache,
  keyvCache,
  memoise,
  memoryCache,
  primeCache,
  refreshCache,
  stats,
} from '../../src/index.js';

declare function first<T>(list: T[]): T;
declare function fetchFirst<T>(list: T[]): Promise<T>;
declare function parse(text: string): number;
declare function parse(text: string[]): number[];
declare function fetchParsed(text: string): Promise<number>;
declare function fetchParsed(text: string[]): Promise<number[]>;
declare function label(id: number, prefix?: string): string;
declare function fetchLabel(id: number, prefix?: string): Promise<string>;
declare function price(this: { rate: number }, amount: number): number;

const cache = new Keyv();

describe('the wrapper', () => {
  test('keeps generics and overloads in memory', () => {
    expectTypeOf(memoise(first)([new Date()])).toEqualTypeOf<Date>();
    expectTypeOf(memoise(first, { cache: memoryCache(), maxAge: '5m' })([1])).toEqualTypeOf<number>();
    expectTypeOf(memoise(parse)('1')).toEqualTypeOf<number>();
    expectTypeOf(memoise(parse)(['1'])).toEqualTypeOf<number[]>();
  });

  test('keeps the generics and overloads of an async function on a store', () => {
    expectTypeOf(memoise(fetchFirst, { cache })([new Date()])).toEqualTypeOf<Promise<Date>>();
    expectTypeOf(memoise(fetchParsed, { cache })('1')).toEqualTypeOf<Promise<number>>();
    expectTypeOf(memoise(fetchParsed, { cache })(['1'])).toEqualTypeOf<Promise<number[]>>();
  });

  test('of a synchronous function returns a promise on a store', () => {
    expectTypeOf(memoise(label, { cache })(1)).toEqualTypeOf<Promise<string>>();
    expectTypeOf(memoise(label, { cache: keyvCache(cache) })(1)).toEqualTypeOf<Promise<string>>();
    expectTypeOf(memoise(label, { cache: new Keyv6() })(1)).toEqualTypeOf<Promise<string>>();
    expectTypeOf(memoise(label, { cache: new Keyv<string>() })(1)).toEqualTypeOf<Promise<string>>();
  });

  test('is not called synchronous when its cache might not be', () => {
    const either = Math.random() < 0.5 ? memoryCache() : cache;
    expectTypeOf(memoise(label, { cache: either })(1)).not.toExtend<string>();
    expectTypeOf(memoise(label, { cache: either })(1)).toExtend<string | Promise<string>>();
  });

  test('takes only the arguments and the receiver that the function takes', () => {
    expectTypeOf(memoise(label, { cache })).parameters.toEqualTypeOf<Parameters<typeof label>>();
    expectTypeOf(memoise(price)).thisParameter.toEqualTypeOf<{ rate: number }>();
    expectTypeOf(memoise(price, { cache })).thisParameter.toEqualTypeOf<{ rate: number }>();
    // @ts-expect-error The id is a number.
    memoise(label)('1');
  });
});

describe('options', () => {
  test('key and maxAge are given the function’s own types', () => {
    memoise(fetchLabel, {
      cache,
      key: (id) => expectTypeOf(id).toEqualTypeOf<number>(),
      maxAge(value, id) {
        expectTypeOf(value).toEqualTypeOf<string>();
        expectTypeOf(id).toEqualTypeOf<number>();
        return '5m';
      },
    });
  });

  test('only an error event has an error', () => {
    memoise(label, {
      onEvent(event) {
        if (event.type === 'error') expectTypeOf(event.error).toExtend<Error>();
        else expectTypeOf(event).not.toExtend<{ error: Error }>();
      },
    });
  });

  test('wrong ones do not compile', () => {
    // @ts-expect-error The id is a number.
    memoise(label, { key: (id: string) => id });
    // @ts-expect-error There is no such option.
    memoise(label, { ttl: 1000 });
    // @ts-expect-error There is no such comparison.
    memoise(label, { compare: 'deep' });
    // @ts-expect-error A Set is not a cache.
    memoise(label, { cache: new Set() });
    // @ts-expect-error Only functions can be memoised.
    memoise({});
  });
});

describe('operations', () => {
  const inMemory = memoise(label);
  const onStore = memoise(fetchLabel, { cache });

  test('answer directly for a function that stayed synchronous', () => {
    expectTypeOf(forget(inMemory)).toExtend<boolean>();
    expectTypeOf(hasCache(inMemory, 1)).toEqualTypeOf<boolean>();
    expectTypeOf(dropCache(inMemory, 1)).toEqualTypeOf<boolean>();
    expectTypeOf(refreshCache(inMemory, 1)).toEqualTypeOf<string>();
  });

  test('must be awaited for any other, except stats', () => {
    expectTypeOf(forget(onStore)).toEqualTypeOf<boolean | Promise<boolean>>();
    expectTypeOf(hasCache(onStore, 1)).toEqualTypeOf<boolean | Promise<boolean>>();
    expectTypeOf(dropCache(onStore, 1)).toEqualTypeOf<boolean | Promise<boolean>>();
    expectTypeOf(refreshCache(onStore, 1)).toEqualTypeOf<Promise<string>>();
    expectTypeOf(stats(onStore).hits).toEqualTypeOf<number>();
  });

  test('do not compile with wrong arguments', () => {
    // @ts-expect-error The id is a number.
    hasCache(inMemory, '1');
    // @ts-expect-error The id is missing.
    hasCache(onStore);
    // @ts-expect-error The prefix is a string.
    dropCache(inMemory, 1, 2);
    // @ts-expect-error The id is a number.
    refreshCache(onStore, '1');
    // @ts-expect-error The id is a number.
    primeCache(onStore, ['1'], 'label');
    // @ts-expect-error The result is a string.
    primeCache(onStore, [1], 1);
  });
});
