import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { memoise } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { asyncCounter } from '../support/runs.js';

const extend = Object.assign;
const hidden = (value: unknown) => Object.defineProperty({}, 'a', { value });
const bare = (properties: object): unknown => extend(Object.create(null), properties);
const view = (...bytes: number[]) => new DataView(Uint8Array.from(bytes).buffer);
const sparse = (length: number, items: object) => extend(new Array<unknown>(length), items);
const shared = { n: 1 };

function cycle(n: number, backTo: 'outer' | 'inner' = 'outer') {
  const inner: Record<string, unknown> = { n };
  const outer = { inner };
  inner.next = backTo === 'outer' ? outer : inner;
  return outer;
}

/** Within a row every value differs from every other, and equals a fresh copy of itself. */
const different: Record<string, () => unknown[]> = {
  'a number and its look-alikes': () => [1, '1', 1n, [1], { 0: 1 }, true, 'true'],
  'zeros and other empty values': () => [0, -0, 0n, '', false, null, undefined, NaN, 'NaN'],
  'zeros inside an object': () => [{ n: 0 }, { n: -0 }, { n: NaN }, { n: null }],
  'extreme numbers': () => [Infinity, -Infinity, 0.1 + 0.2, 0.3, 2 ** 53, 2n ** 53n, 5e-324],
  'empty containers': () => [{}, [], new Map(), new Set(), new Uint8Array(), bare({})],
  'boxed and plain primitives': () => [1, Object(1), Object(2), 'a', Object('a'), Object(true)],
  'lone surrogates': () => ['\ud800', '\ud801', '\udc00', '\ufffd', '\\ud800'],
  'lone surrogates as property names': () => [{ '\ud800': 1 }, { '\ud801': 1 }, { '\ufffd': 1 }],
  'composed and decomposed letters': () => ['\u00e9', 'e\u0301'],
  'strings cut in different places': () => [['ab', 'c'], ['a', 'bc'], ['a,bc'], ['abc', '']],
  'arrays nested in different places': () => [[[1], 2], [[1, 2]], [1, [2]], [1, 2]],
  'an undefined property and a missing one': () => [{ a: undefined }, { b: undefined }, {}],
  holes: () => [sparse(2, { 0: 1 }), sparse(2, { 1: 1 }), [1, undefined], [1], sparse(2, {})],
  'extra properties on arrays': () => [[1], extend([1], { a: 1 }), extend([1], { a: 2 })],
  'arrays and objects that only have their prototype': () => [
    [],
    [1],
    ...[{}, { 0: 1 }, { 0: 2 }].map((items) => extend(Object.create(Array.prototype), items)),
  ],
  'extra properties on Maps': () => [new Map(), extend(new Map(), { a: 1 })],
  'extra properties on Sets': () => [new Set(), extend(new Set(), { a: 1 })],
  'extra properties on Dates': () => [new Date(0), extend(new Date(0), { zone: 'UTC' })],
  'non-enumerable properties': () => [hidden(1), hidden(2), { a: 1 }, {}],
  'a null prototype': () => [bare({ a: 1 }), { a: 1 }],
  'an own __proto__ property': () => [JSON.parse('{"__proto__":1}'), JSON.parse('{"__proto__":2}'), {}],
  'objects with a toJSON-like twin': () => [new Date(0), new Date(0).toJSON(), 0],
  'registered symbols': () => [Symbol.for('a'), Symbol.for('b'), 'a', 'Symbol(a)'],
  'symbol-keyed properties': () => [
    { [Symbol.for('gt')]: 1 },
    { [Symbol.for('gt')]: 2 },
    { [Symbol.for('lt')]: 1 },
    { gt: 1 },
    {},
  ],
  'a custom toStringTag': () => [
    { [Symbol.toStringTag]: 'Money', n: 1 },
    { [Symbol.toStringTag]: 'Money', n: 2 },
    { [Symbol.toStringTag]: 'Date', n: 1 },
  ],
  Dates: () => [new Date(0), new Date(1), new Date(NaN)],
  'regular expressions': () => [/a/, /a/g, /b/, '/a/', extend(/a/g, { lastIndex: 1 })],
  URLs: () => [new URL('https://a.test/'), new URL('https://a.test/#b'), 'https://a.test/'],
  'search parameters': () => ['a=1&b=2', 'b=2&a=1', 'a=1'].map((text) => new URLSearchParams(text)),
  'Map contents': () => [new Map([['a', 1]]), new Map([['a', 2]]), [['a', 1]], { a: 1 }],
  'Map order': () => [new Map(Object.entries({ a: 1, b: 2 })), new Map(Object.entries({ b: 2, a: 1 }))],
  'Set order': () => [new Set([1, 2]), new Set([2, 1]), [1, 2]],
  Errors: () => [
    new Error('a'),
    new Error('b'),
    new TypeError('a'),
    new Error('a', { cause: 1 }),
    new Error('a', { cause: 2 }),
    extend(new Error('a'), { code: 1 }),
    new AggregateError([1], 'a'),
    new AggregateError([2], 'a'),
  ],
  'the same bytes in different wrappers': () => [
    Buffer.from([1]),
    Uint8Array.of(1),
    Int8Array.of(1),
    Uint8ClampedArray.of(1),
    Uint8Array.of(1).buffer,
    view(1),
  ],
  DataViews: () => [view(1), view(2), view(1, 0)],
  'typed arrays': () => [Float64Array.of(0), Float64Array.of(-0), Float64Array.of(NaN)],
  'BigInt arrays': () => [BigInt64Array.of(1n), BigInt64Array.of(2n), BigUint64Array.of(1n)],
  'invalid UTF-8 inside a Set': () => [0xfe, 0xff].map((byte) => new Set([Buffer.from([byte])])),
  'invalid UTF-8 inside a Map': () => [0xfe, 0xff].map((byte) => new Map([[1, Buffer.from([byte])]])),
  'Buffers cut in different places': () => [
    [Buffer.from('abuffer:b'), Buffer.from('c')],
    [Buffer.from('a'), Buffer.from('bbuffer:c')],
  ],
  'a repeated reference and text that names one': () => [
    [shared, shared],
    [shared, '[CIRCULAR:1]'],
    [shared, '[CIRCULAR:2]'],
  ],
  cycles: () => [cycle(1), cycle(2), cycle(1, 'inner')],
};

const same: Record<string, () => [unknown, unknown]> = {
  'objects whose properties are in another order': () => [
    { a: 1, b: { c: 2, d: 3 } },
    { b: { d: 3, c: 2 }, a: 1 },
  ],
  'symbol keys in another order': () => [
    { [Symbol.for('a')]: 1, [Symbol.for('b')]: 2 },
    { [Symbol.for('b')]: 2, [Symbol.for('a')]: 1 },
  ],
  'a shared reference and copies of it': () => [
    [shared, shared],
    [{ n: 1 }, { n: 1 }],
  ],
  'a shared cycle and copies of it': () => {
    const once = cycle(1);
    return [
      [once, once],
      [cycle(1), cycle(1)],
    ];
  },
  'Errors that differ in their stack': () => [new Error('a'), extend(new Error('a'), { stack: '' })],
  'a view into a larger buffer and its copy': () => [
    Uint8Array.of(9, 1, 2, 9).subarray(1, 3),
    Uint8Array.of(1, 2),
  ],
  'plain objects from two realms': () => [runInNewContext('({ a: [1, {}] })'), { a: [1, {}] }],
  'a frozen object and a thawed one': () => [Object.freeze({ a: [1] }), { a: [1] }],
};

describeOn(backends, ({ open }) => {
  const counted = async () => memoise(asyncCounter(), { cache: await open(), name: 'f' });

  test.each(Object.entries(different))('keys tell apart %s', async (_, make) => {
    const f = await counted();
    const answers: number[] = [];
    for (const value of [...make(), ...make()]) answers.push(await f(value));
    const oneRunEach = make().map((_, index) => index + 1);
    expect(answers).toEqual([...oneRunEach, ...oneRunEach]);
  });

  test.each(Object.entries(same))('one entry serves %s', async (_, make) => {
    const f = await counted();
    const [first, second] = make();
    expect([await f(first), await f(second)]).toEqual([1, 1]);
  });

  test('the number and the order of the arguments count', async () => {
    const f = await counted();
    const lists = [[], [undefined], [undefined, undefined], [1], [1, 2], [2, 1], [[1, 2]], ['1,2']];
    const answers: number[] = [];
    for (const args of [...lists, ...lists]) answers.push(await f(...args));
    expect(answers).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test('an argument with a default value counts', async () => {
    const add = memoise(async (a: number, b: number = 1) => a + b, { cache: await open() });
    expect([await add(1, 2), await add(1, 3), await add(1)]).toEqual([3, 4, 2]);
  });
});
