import Keyv from 'keyv';
import { describe, expect, test } from 'vitest';
import { hasCache, keyvCache, memoise } from '../../src/index.js';
import { errorLog, thrownBy } from '../support/errors.js';
import { roundTrip } from '../support/round-trip.js';

class Point {
  static constructed = 0;
  x: number;
  next: Point | undefined;
  constructor(x: number) {
    Point.constructed++;
    this.x = x;
  }
  double() {
    return this.x * 2;
  }
}

class Money {
  #pence: bigint;
  constructor(pence: bigint) {
    this.#pence = pence;
  }
  pence() {
    return this.#pence;
  }
}

type CacheOptions = Parameters<typeof keyvCache>[1];

async function reportsFor(value: unknown, options: CacheOptions) {
  const { codes, onError } = errorLog();
  const f = memoise(async () => value, { cache: keyvCache(new Keyv(), options), onError });
  expect(await f()).toBe(value);
  expect(await hasCache(f)).toBe(false);
  return codes();
}

describe('classes', () => {
  test('a listed class comes back as an instance without its constructor running', async () => {
    const points = new Map([['a', new Point(2)]]);
    const constructed = Point.constructed;
    const copy = await roundTrip(points, { classes: { Point } });
    expect(copy.get('a')?.double()).toBe(4);
    expect(Point.constructed).toBe(constructed);
  });

  test('instances keep their cycles', async () => {
    const point = new Point(1);
    point.next = point;
    const copy = await roundTrip(point, { classes: { Point } });
    expect(copy.next).toBe(copy);
  });

  test('a listed Error class comes back as itself', async () => {
    class HttpError extends Error {
      status = 404;
    }
    const copy = await roundTrip(new HttpError('gone'), { classes: { HttpError } });
    expect(copy).toBeInstanceOf(HttpError);
    expect(copy).toMatchObject({ message: 'gone', status: 404 });
  });

  test('a class may be listed under the name of a built-in', async () => {
    const value = [new Point(1), new Date(0)];
    expect(await roundTrip(value, { classes: { Date: Point } })).toStrictEqual(value);
  });

  test('hidden state travels through encode and decode', async () => {
    const classes = {
      Money: {
        class: Money,
        encode: (money: Money) => money.pence(),
        decode: (pence: bigint) => new Money(pence),
      },
    };
    expect((await roundTrip({ price: new Money(5n) }, { classes })).price.pence()).toBe(5n);
  });

  test('a class with #private fields cannot be listed without encode and decode', () => {
    const error = thrownBy(() => keyvCache(new Keyv(), { classes: { Money } }));
    expect(error.code).toBe('INVALID_OPTION');
    expect(error.message).toMatch(/classes\.Money.*encode, decode/);
  });

  test('a subclass of a listed class is not passed off as its parent', async () => {
    class Pixel extends Point {}
    expect(await reportsFor(new Pixel(1), { classes: { Point } })).toEqual(['UNSTORABLE_VALUE']);
  });

  test('an entry of a class that the reader does not list is a reported miss', async () => {
    const store = new Map<string, string>();
    const { codes, onError } = errorLog();
    const on = (options: CacheOptions) => ({
      cache: keyvCache(new Keyv({ store }), options),
      name: 'f',
      version: '1',
      onError,
    });
    const write = memoise(async () => new Point(1), on({ classes: { Point } }));
    await write();
    expect(await hasCache(write)).toBe(true);
    expect(await memoise(async () => 'computed', on({}))()).toBe('computed');
    expect(codes()).toEqual(['DAMAGED_ENTRY']);
  });

  test.each([[[Point]], [{ Point: 1 }], [{ Point: { class: Point } }]])(
    '%o is refused at once',
    (classes) => {
      const error = thrownBy(() => keyvCache(new Keyv(), { classes } as never));
      expect(error.code).toBe('INVALID_OPTION');
      expect(error.message).toContain('classes');
    },
  );
});

describe('codec', () => {
  test('a codec of the user’s own encodes and decodes the result', async () => {
    const codec = {
      encode: (value: unknown) => String((value as Money).pence()),
      decode: (text: string) => new Money(BigInt(text)),
    };
    expect((await roundTrip(new Money(5n), { codec })).pence()).toBe(5n);
  });

  test('a value that the codec throws on is returned and reported', async () => {
    const codec = { encode: JSON.stringify, decode: JSON.parse };
    expect(await reportsFor(1n, { codec })).toEqual(['UNSTORABLE_VALUE']);
  });

  test('a codec without decode is refused at once', () => {
    const error = thrownBy(() => keyvCache(new Keyv(), { codec: { encode: String } } as never));
    expect(error.code).toBe('INVALID_OPTION');
    expect(error.message).toContain('codec');
  });
});
