import { expect, test } from 'vitest';
import { dropCache, forget, hasCache, memoise } from '../../src/index.js';
import { backends, describeOn, stores } from '../support/backends.js';
import { rejectionOf } from '../support/errors.js';
import { asyncCounter } from '../support/runs.js';

interface Shop {
  rate: number;
}

function pricing() {
  let runs = 0;
  return async function price(this: Shop, amount: number) {
    return { total: this.rate * amount, run: ++runs };
  };
}

describeOn(backends, ({ open }) => {
  test('a method called on two instances gives each its own answer', async () => {
    const price = memoise(pricing(), { cache: await open() });
    const [cheap, dear] = [{ rate: 1 }, { rate: 2 }];
    expect(await price.call(cheap, 10)).toEqual({ total: 10, run: 1 });
    expect(await price.call(dear, 10)).toEqual({ total: 20, run: 2 });
    expect(await price.call(cheap, 10)).toEqual({ total: 10, run: 1 });
  });

  test('the receiver does not count for a function that never uses it', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect([await f.call({ a: () => 1 }), await f.call({ b: 2 }), await f()]).toEqual([1, 1, 1]);
  });

  test('key is called with the receiver and stands in for it', async () => {
    const price = memoise(pricing(), {
      cache: await open(),
      key(this: Shop, amount) {
        return [this.rate, amount];
      },
    });
    const connected = { rate: 1, connect: () => 1 };
    expect((await price.call({ rate: 1 }, 10)).run).toBe(1);
    expect((await price.call(connected, 10)).run).toBe(1);
    expect((await price.call({ rate: 2 }, 10)).run).toBe(2);
  });

  test('hasCache and dropCache take a receiver, and forget covers all instances', async () => {
    const price = memoise(pricing(), { cache: await open() });
    const shops = [{ rate: 1 }, { rate: 2 }, { rate: 3 }];
    const cached = () => Promise.all(shops.map(async (shop) => hasCache.call(shop, price, 10)));
    for (const shop of shops) await price.call(shop, 10);
    expect(await dropCache.call(shops[0], price, 10)).toBe(true);
    expect(await cached()).toEqual([false, true, true]);
    await forget(price);
    expect(await cached()).toEqual([false, false, false]);
  });
});

test('in memory the receiver counts by identity', async () => {
  const price = memoise(pricing());
  expect((await price.call({ rate: 1 }, 10)).run).toBe(1);
  expect((await price.call({ rate: 1 }, 10)).run).toBe(2);
});

test('a method that reaches its receiver only through super still tells receivers apart', () => {
  class Base {
    n = 0;
    read() {
      return this.n;
    }
  }
  class Derived extends Base {
    override read() {
      return super.read();
    }
  }
  const read = memoise(Reflect.get(Derived.prototype, 'read'));
  expect([1, 2].map((n) => read.call(Object.assign(new Derived(), { n })))).toEqual([1, 2]);
});

describeOn(stores, ({ open }) => {
  test('the receiver counts by value, like an argument', async () => {
    const price = memoise(pricing(), { cache: await open() });
    expect((await price.call({ rate: 1 }, 10)).run).toBe(1);
    expect((await price.call({ rate: 1 }, 10)).run).toBe(1);
  });

  test('an unreadable receiver is refused with its path', async () => {
    const price = memoise(pricing(), { cache: await open() });
    const connected = { rate: 1, connect: () => 1 };
    const error = await rejectionOf(price.call(connected, 10));
    expect(error.code).toBe('UNKEYABLE_ARGUMENT');
    expect(error.message).toMatch(/this`?\.connect/);
  });
});
