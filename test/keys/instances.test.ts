import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { cacheKey, memoise } from '../../src/index.js';
import { backends, describeOn, stores } from '../support/backends.js';
import { rejectionOf } from '../support/errors.js';
import { asyncCounter } from '../support/runs.js';

class Point {
  x: number;
  constructor(x: number) {
    this.x = x;
  }
}
class Pixel extends Point {}

class Account {
  #id: number;
  visits = 0;
  constructor(id: number) {
    this.#id = id;
  }
  [cacheKey]() {
    return { id: this.#id };
  }
}
class Customer extends Account {}

describeOn(backends, ({ open }) => {
  async function answersTo(...values: unknown[]) {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    const answers: number[] = [];
    for (const value of values) answers.push(await f(value));
    return answers;
  }

  test('an instance counts by its class and own properties', async () => {
    expect(await answersTo(new Point(1), new Point(1), new Point(2), new Pixel(1), { x: 1 })).toEqual([
      1, 1, 2, 3, 4,
    ]);
  });

  test('two classes with one name and different code differ', async () => {
    const square = new (class Shape {
      side = 2;
      area() {
        return this.side ** 2;
      }
    })();
    const triangle = new (class Shape {
      side = 2;
      area() {
        return this.side ** 2 / 2;
      }
    })();
    expect(await answersTo(square, triangle)).toEqual([1, 2]);
  });

  test('a subclass of a built-in counts by its class and contents', async () => {
    class Path extends Array<number> {}
    class Tally extends Map<string, number> {}
    expect(await answersTo(Path.of(1), Path.of(1), Path.of(2), [1])).toEqual([1, 1, 2, 3]);
    expect(
      await answersTo(
        new Tally([['a', 1]]),
        new Tally([['a', 1]]),
        new Tally([['a', 2]]),
        new Map([['a', 1]]),
      ),
    ).toEqual([1, 1, 2, 3]);
  });

  test('cacheKey stands in for all the state of an instance', async () => {
    const visited = Object.assign(new Account(1), { visits: 9 });
    expect(await answersTo(new Account(1), visited, new Account(2))).toEqual([1, 1, 2]);
  });

  test('cacheKey is honoured deep inside an argument', async () => {
    const owned = (id: number) => ({ owners: new Set([new Account(id)]) });
    expect(await answersTo(owned(1), owned(1), owned(2))).toEqual([1, 1, 2]);
  });

  test('the class still counts beside what cacheKey returns', async () => {
    expect(await answersTo(new Account(1), new Customer(1), { id: 1 })).toEqual([1, 2, 3]);
  });
});

describeOn(stores, ({ open }) => {
  test('a cacheKey that returns something unreadable is refused', async () => {
    class Job {
      [cacheKey]() {
        return { task: () => 1 };
      }
    }
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    expect((await rejectionOf(f(new Job()))).code).toBe('UNKEYABLE_ARGUMENT');
  });
});

test('the function receives the instance itself, not what cacheKey returned', async () => {
  const account = new Account(1);
  const isTheAccount = async (given: Account) => given === account;
  expect(await memoise(isTheAccount)(account)).toBe(true);
  expect(await memoise(isTheAccount, { cache: new Keyv() })(account)).toBe(true);
});
