import { describe, expect, it } from 'vitest';
import { cached, dependencies } from '../../src/dependencies/index.js';
import { memoise, memoryCache } from '../../src/index.js';
import { thrownBy } from '../support/errors.js';
import { notices } from './changes.js';

class Account {
  static rate = 1;
  static read = () => this.rate;
  rate = 1;
  read = () => this.rate;

  lendTo(other: Account): Account {
    other.read = () => -this.rate;
    return other;
  }
}

const { read: detached } = new Account();

it.each<[string, { read: () => number }]>([
  ['copied from another instance', Object.assign(new Account(), new Account())],
  ["made by another instance's method", new Account().lendTo(new Account())],
  ['put on a plain object', { read: detached }],
])('refuses an arrow function %s, whose this is not its holder', (_, account) => {
  expect(thrownBy(() => cached(() => account.read(), { cache: memoryCache() }))).toMatchObject({
    code: 'UNANALYSABLE_CODE',
    message: expect.stringMatching(/`account\.read`.*Make it a method.*add 'this' to `skip`/) as string,
  });
});

it("follows the holder of an arrow function once 'this' is skipped", () => {
  const account = new Account();
  const read = () => account.read() + Account.read();
  expect(notices(read, () => account.rate++, { skip: 'this' })).toBe(true);
  expect(notices(read, () => Account.rate++, { skip: 'this' })).toBe(true);
});

it('follows a bound method to its own instance, wherever it is put', () => {
  class Bound {
    rate = 1;
    read = this.current.bind(this);
    current(): number {
      return this.rate;
    }
  }
  const [lender, borrower] = [new Bound(), new Bound()];
  borrower.read = lender.read;
  const read = () => borrower.read();
  expect(notices(read, () => lender.rate++)).toBe(true);
});

describe('a method that uses super', () => {
  let rate = 1;
  class Base {
    read(): number {
      return rate;
    }
  }
  class Derived extends Base {
    override read(): number {
      return super.read();
    }
  }
  const mixin = {
    __proto__: new Base(),
    read(): number {
      return super.read() as number;
    },
  };

  it.each([
    ['a class', { read: Derived.prototype.read }],
    ['an object', { ...mixin }],
  ])('is refused once it is taken off %s', (_, borrower) => {
    expect(thrownBy(() => cached(() => borrower.read(), { cache: memoryCache() }))).toMatchObject({
      code: 'UNANALYSABLE_CODE',
      message: expect.stringContaining('`super`') as string,
    });
  });

  it('is followed when its class is read too', () => {
    const [bound, loose] = [Derived.prototype.read.bind(new Derived()), { read: Derived.prototype.read }];
    const [readBound, readLoose] = [() => bound(), () => loose.read()];
    expect(notices(readBound, () => rate++)).toBe(true);
    expect(notices(readLoose, () => rate++, { extra: () => Derived })).toBe(true);
  });

  it('can be tracked, with its class in extra', () => {
    class Tracked extends Base {
      override read(): number {
        return super.read();
      }
    }
    const track = dependencies({ extra: () => Tracked });
    Tracked.prototype.read = memoise(Tracked.prototype.read, { track });
    const tracked = new Tracked();
    const before = tracked.read();
    rate++;
    expect(tracked.read()).toBe(before + 1);
  });
});
