import Keyv from 'keyv';
import { expectTypeOf, it } from 'vitest';
import {
  cached,
  cachedValue,
  dependencies,
  explain,
  setCached,
  type Explanation,
} from '../../src/dependencies/index.js';
import { memoise, memoryCache } from '../../src/index.js';

const one = (): number => 1;

it('keeps the type of a result, as a promise on an asynchronous cache', () => {
  expectTypeOf(cached(one)).toEqualTypeOf<number>();
  expectTypeOf(cached(one, { cache: memoryCache() })).toEqualTypeOf<number>();
  expectTypeOf(cached(() => Promise.resolve(1))).toEqualTypeOf<Promise<number>>();
  expectTypeOf(cached(one, { cache: new Keyv() })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(explain(one)).toEqualTypeOf<Explanation>();
  expectTypeOf(explain(one, { cache: new Keyv() })).toEqualTypeOf<Promise<Explanation>>();
});

it('makes cached values read-only', () => {
  const scope = setCached({ a: 'a' }, 'x', one);
  expectTypeOf(scope.x).toEqualTypeOf<number>();
  expectTypeOf(scope.a).toEqualTypeOf<string>();
  // @ts-expect-error It has no setter.
  scope.x = 2;
  // @ts-expect-error It has no setter.
  cachedValue(one).value = 2;
});

it('keeps the type of a tracked function', () => {
  expectTypeOf(
    memoise((text: string) => text.length, { track: dependencies() })('a'),
  ).toEqualTypeOf<number>();
});

it('refuses arguments, and options that belong elsewhere', () => {
  // @ts-expect-error Nothing would supply it.
  cached((x: number) => x);
  // @ts-expect-error The cache is an option of memoise.
  dependencies({ dir: 'a' });
});
