import { EventEmitter } from 'node:events';
import { cwd } from 'node:process';
import { tmpdir } from 'node:os';
import { runInThisContext } from 'node:vm';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { cached } from '../../src/dependencies/index.js';
import { cacheKey, memoise, memoryCache } from '../../src/index.js';
import { notices } from './changes.js';

type Case = () => [read: () => unknown, change: () => unknown];

const cases: Record<string, Case> = {
  'a nested field': (config = { db: { port: 1 } }) => [() => config.db.port, () => config.db.port++],
  'a member of a Map': (map = new Map([['a', [1]]])) => [() => map.size, () => map.get('a')?.push(2)],
  'a byte': (bytes = new Uint8Array(2)) => [() => bytes[1], () => bytes.fill(1)],
  'the sign of zero': (zero = 0) => [() => 1 / zero, () => (zero = -0)],
  'the order of properties': (row: object = { a: 1, b: 2 }) => [
    () => Object.keys(row),
    () => (row = { b: 2, a: 1 }),
  ],
  'whether two objects are one': (a = {}, b = {}) => [() => a === b, () => (b = a)],
  'a default parameter': (rate = 1) => [(x = rate) => x, () => rate++],
  'a variable behind a getter': (rate = 1) => {
    const source = {
      get rate() {
        return rate;
      },
    };
    return [() => source.rate, () => rate++];
  },
  'a variable behind a proxy': (rate = 1) => {
    const source = new Proxy({ rate: 0 }, { get: () => rate });
    return [() => source.rate, () => rate++];
  },
  'a bound argument': (list = [1]) => {
    const count = ((items: number[]) => items.length).bind(null, list);
    return [() => count(), () => list.push(2)];
  },
  'a variable behind a memoised helper': (rate = 1) => {
    const helper = memoise(() => rate);
    return [() => helper(), () => rate++];
  },
  "a helper's property": (helper = Object.assign(() => 1, { rate: 1 })) => [
    () => helper.rate,
    () => helper.rate++,
  ],
  'what a helper inherits': (base = { rate: 1 }) => {
    const helper = Object.setPrototypeOf(() => 1, base) as typeof base;
    return [() => helper.rate, () => base.rate++];
  },
  'what an object inherits': (base = { rate: 1 }) => {
    const heir = Object.create(base) as typeof base;
    return [() => heir.rate, () => base.rate++];
  },
  "what a constructor's prototype inherits": (base = { rate: 1 }) => {
    function Maker(): void {}
    Maker.prototype = Object.create(base) as object;
    return [() => (Reflect.construct(Maker, []) as typeof base).rate, () => base.rate++];
  },
  'a private static field': () => {
    class Rates {
      static #rate = 1;
      static read(): number {
        return Rates.#rate;
      }
      static raise(): number {
        return Rates.#rate++;
      }
    }
    return [() => Rates.read(), () => Rates.raise()];
  },
  'a static field called length': () => {
    class Queue {
      static length = 1;
    }
    return [() => Queue.length, () => Queue.length++];
  },
  "a function's length": () => {
    const curried = (): number => curried.length;
    return [() => curried(), () => Object.defineProperty(curried, 'length', { value: 2 })];
  },
  'a property of a memoised function': () => {
    const scale = Object.assign(memoise(Math.abs), { rate: 1 });
    return [() => scale.rate, () => scale.rate++];
  },
  "a field of a subclass of one of Node's": () => {
    const bus = new (class extends EventEmitter {
      rate = 1;
    })();
    return [() => bus.rate, () => bus.rate++];
  },
  "a formatter's settings": (money = new Intl.NumberFormat('en-GB')) => [
    () => money.format(1.5),
    () => (money = new Intl.NumberFormat('de')),
  ],
  'what cacheKey returns': (
    handle = {
      id: 1,
      socket: new WeakRef({}),
      [cacheKey]() {
        return this.id;
      },
    },
  ) => [() => handle.id, () => handle.id++],
  'an environment variable': () => [() => process.env.RATE, () => vi.stubEnv('RATE', '2')],
  'whether an environment variable is set': () => [
    // eslint-disable-next-line no-prototype-builtins
    () => process.env.hasOwnProperty('RATE'),
    () => vi.stubEnv('RATE', '2'),
  ],
  'the environment, through an object that holds process': (host = { process }) => [
    () => host.process.env.RATE,
    () => vi.stubEnv('RATE', '2'),
  ],
  'the environment, through an object that holds it': (host = { env: process.env }) => [
    () => host.env.RATE,
    () => vi.stubEnv('RATE', '2'),
  ],
  'the arguments around an arrow function': (list = [1]) => {
    const enclose = runInThisContext('(function () { "use strict"; return () => arguments[0].length; })') as (
      list: number[],
    ) => () => number;
    return [enclose(list), () => list.push(2)];
  },
  'the working directory, through a renamed cwd': (here = cwd) => {
    const start = here();
    onTestFinished(() => process.chdir(start));
    return [() => here(), () => process.chdir(tmpdir())];
  },
  'a setting hung on process': (settings = { rate: 1 }) => {
    const host = Object.assign(process, { settings });
    onTestFinished(() => void Reflect.deleteProperty(process, 'settings'));
    return [() => host.settings.rate, () => settings.rate++];
  },
  'a global that is not enumerable': (value = { rate: 1 }) => {
    Object.defineProperty(globalThis, 'SETTINGS', { value, configurable: true });
    onTestFinished(() => void Reflect.deleteProperty(globalThis, 'SETTINGS'));
    return [() => SETTINGS.rate, () => value.rate++];
  },
};
declare const SETTINGS: { rate: number };

it.each(Object.keys(cases))('runs again after a change to %s', (name) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  const [read, change] = (cases[name] as Case)();
  expect(notices(read, change)).toBe(true);
});

describe('does not run again', () => {
  it('for an environment variable that it does not read', () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(
      notices(
        () => process.env.RATE,
        () => vi.stubEnv('OTHER', '2'),
      ),
    ).toBe(false);
  });

  it('for an equal value in a new object', () => {
    let rows = [{ id: 1 }];
    expect(
      notices(
        () => rows.length,
        () => (rows = [{ id: 1 }]),
      ),
    ).toBe(false);
  });

  it("for using the platform's own objects", () => {
    const [{ max }, encoder, order, out] = [Math, new TextEncoder(), new Intl.Collator('en'), console];
    const read = () => [
      max(1, 2),
      encoder.encode('a').length,
      order.compare('a', 'b'),
      typeof out.log,
      Buffer.from('a').length,
      new URL('file:///a').href,
    ];
    expect(notices(read, read)).toBe(false);
  });
});

it('calls no getter, trap, toJSON or other method of what it reads', () => {
  const calls: string[] = [];
  const note = (name: string) => () => void calls.push(name);
  const traps = Object.fromEntries(Object.getOwnPropertyNames(Reflect).map((trap) => [trap, note(trap)]));
  class Rows extends Map {
    override forEach(): void {
      calls.push('forEach');
    }
    override get size(): number {
      return calls.push('size');
    }
  }
  class Vault {
    #contents = new Proxy({}, traps);
    get #peek(): unknown {
      return calls.push('private getter');
    }
    get contents(): unknown {
      return [calls.push('contents'), this.#contents, this.#peek];
    }
  }
  const values = [
    {
      toJSON: note('toJSON'),
      valueOf: note('valueOf'),
      toString: note('toString'),
      [Symbol.iterator]: note('iterator'),
    },
    Object.defineProperties(
      {},
      { rate: { get: note('getter') }, [Symbol.toStringTag]: { get: note('tag') } },
    ),
    Object.defineProperty(() => 1, 'rate', { get: note('static getter') }),
    ...[new Proxy({}, traps), new Proxy(() => 1, traps), new Rows(), new Vault()],
  ];
  expect(cached(() => values.length, { cache: memoryCache() })).toBe(7);
  expect(calls).toEqual([]);
});
