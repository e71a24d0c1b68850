import { expect, test } from 'vitest';
import { forget, memoise, type MemoiseError } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';

function listening() {
  const told: MemoiseError[] = [];
  return { told, onError: (error: MemoiseError) => void told.push(error) };
}

const times = (count: number, act: (n: number) => unknown) => Array.from({ length: count }, (_, n) => act(n));

class Meter {
  #unit = 'kWh';
  reading = 0;
  unit() {
    return this.#unit;
  }
}

const meter = new Meter();
const log = () => {};

test.each<[string, object, (n: number) => unknown[], RegExp]>([
  [
    'a new callback',
    {},
    () => [1, { log, onProgress() {} }],
    /argument 1\.onProgress .*new each time.*omitArgs/,
  ],
  ['a new promise', {}, () => [[Promise.resolve()]], /argument 0\[0\] .*new each time/],
  ['a new object compared by identity', { compare: 'identity' }, () => [1, {}], /argument 1 .*new each time/],
  ['a new callback from `key`', { key: () => ({ run() {} }) }, () => [], /result of `key`/],
  [
    'an object that use changes',
    {},
    () => [{ meter }, meter.reading++ && 0],
    /argument 0\.meter keeps changing/,
  ],
])('a function that never hits for %s is reported once', (_, options, argumentsFor, message) => {
  const { told, onError } = listening();
  const f = memoise((..._: unknown[]) => 'answer', { ...options, onError });
  expect(new Set(times(6000, (n) => f(...argumentsFor(n))))).toEqual(new Set(['answer']));
  expect(told).toMatchObject([{ code: 'NEVER_HITS', message: expect.stringMatching(message) }]);
});

test.each<[string, (n: number) => unknown[]]>([
  ['new ids beside one callback', (n) => [n, log]],
  ['new callbacks after a hit', (n) => [n < 2 ? log : () => {}]],
  [
    'two thousand objects that come again',
    ((meters) => (n: number) => [meters[n % 2000]])(times(2000, () => new Meter())),
  ],
])('%s are no misuse', (_, argumentsFor) => {
  const { told, onError } = listening();
  const f = memoise((..._: unknown[]) => 1, { onError });
  times(6000, (n) => f(...argumentsFor(n)));
  expect(told).toEqual([]);
});

describeOn(backends, ({ open }) => {
  type Tenant = { tenant: string };
  const [a, b, c] = ['a', 'b', 'c'].map((tenant) => ({ tenant }));

  async function finder(key: (this: Tenant, id: number) => unknown) {
    const { told, onError } = listening();
    async function find(this: Tenant, id: number) {
      return `${this.tenant}:${id}`;
    }
    return { told, find: memoise(find, { cache: await open(), name: 'find', key, onError }) };
  }

  test("a `key` that ignores `this` is reported once, when a receiver gets another's entry", async () => {
    const { told, find } = await finder((id) => id);
    for (const [receiver, id] of [
      [a, 1],
      [a, 1],
      [b, 2],
      [b, 2],
    ] as const)
      await find.call(receiver, id);
    await forget(find);
    for (const receiver of [b, b]) await find.call(receiver, 1);
    expect(told).toEqual([]);
    expect([await find.call(a, 1), await find.call(c, 1)]).toEqual(['b:1', 'b:1']);
    expect(told).toMatchObject([{ code: 'KEY_IGNORES_THIS' }]);
  });

  test('receivers may share entries through a `key` that reads `this`', async () => {
    const { told, find } = await finder(function (id) {
      return [this.tenant, id];
    });
    expect([await find.call(a, 1), await find.call({ ...a }, 1), told]).toEqual(['a:1', 'a:1', []]);
  });
});
