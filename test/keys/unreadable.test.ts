import { Readable } from 'node:stream';
import { runInThisContext } from 'node:vm';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { memoise } from '../../src/index.js';
import { describeOn, stores } from '../support/backends.js';
import { rejectionOf } from '../support/errors.js';
import { asyncCounter, counter } from '../support/runs.js';

type Vault = new (secret: number) => object;

/** A class with one visible and one #private field, as TypeScript emits it for a target. */
function vaults(target: ts.ScriptTarget): { Vault: Vault; Heir: Vault } {
  const source = `
    class Vault {
      label = 'vault';
      #secret;
      constructor(secret) { this.#secret = secret; }
      reveal() { return this.#secret; }
    }
    class Heir extends Vault {}`;
  const code = ts.transpile(source, { target });
  return runInThisContext(`(() => { ${code}; return { Vault, Heir }; })()`) as never;
}

const native = vaults(ts.ScriptTarget.ES2022);
const compiled = vaults(ts.ScriptTarget.ES2020);

const secrets = new WeakMap<object, number>();
class Opaque {
  constructor(secret: number) {
    secrets.set(this, secret);
  }
}

const unreadable = Object.entries<(n: number) => unknown>({
  'closures with one source': (n) => () => n,
  'bound functions': (n) => Math.max.bind(null, n),
  'symbols with one description': () => Symbol('id'),
  promises: (n) => Promise.resolve(n),
  'Node streams': (n) => Readable.from([n]),
  'web streams': () => new ReadableStream(),
  iterators: (n) => [n].values(),
  WeakMaps: () => new WeakMap(),
  Blobs: (n) => new Blob([String(n)]),
  Responses: (n) => new Response(String(n)),
  'number formats': (n) => new Intl.NumberFormat('en', { minimumFractionDigits: n }),
  'instances with a #private field': (n) => new native.Vault(n),
  'instances that inherit a #private field': (n) => new native.Heir(n),
  'instances with a #private field compiled to a WeakMap': (n) => new compiled.Vault(n),
  'instances that inherit a compiled #private field': (n) => new compiled.Heir(n),
  'instances with no visible state': (n) => new Opaque(n),
});

describe('in memory', () => {
  test.each(unreadable)('%s count by identity', (_, make) => {
    const f = memoise(counter());
    const [one, two] = [make(1), make(2)];
    expect([f(one), f(two), f(one), f(two)]).toEqual([1, 2, 1, 2]);
    expect([f({ a: [one] }), f({ a: [two] }), f({ a: [one] })]).toEqual([3, 4, 3]);
  });

  test('a property keyed by a unique symbol counts by that symbol and its value', () => {
    const f = memoise(counter());
    const [gt, lt] = [Symbol('op'), Symbol('op')];
    expect([f({ [gt]: 1 }), f({ [lt]: 1 }), f({ [gt]: 2 }), f({ [gt]: 1 })]).toEqual([1, 2, 3, 1]);
    expect([f({ [gt]: 1, [lt]: 2 }), f({ [lt]: 2, [gt]: 1 }), f({ [lt]: 1, [gt]: 2 })]).toEqual([4, 4, 5]);
  });

  test('a # in a string or a comment does not make a class unreadable', () => {
    const Colour = runInThisContext(`(class Colour {
      // See #palette for the list.
      constructor() { this.hex = '#fff'; }
    })`) as new () => object;
    const f = memoise(counter());
    expect([f(new Colour()), f(new Colour())]).toEqual([1, 1]);
  });
});

describeOn(stores, ({ open }) => {
  const counted = async () => memoise(asyncCounter(), { cache: await open(), name: 'f' });

  test.each(unreadable)('%s are refused with their path, and nothing runs', async (_, make) => {
    const f = await counted();
    const error = await rejectionOf(f('first', { client: { socket: make(1) } }));
    expect(error.code).toBe('UNKEYABLE_ARGUMENT');
    expect(error.message).toContain('argument 1.client.socket');
    expect(await f()).toBe(1);
  });

  test('a promise seven levels down is refused with the whole path and the remedies', async () => {
    const f = await counted();
    const deep = { a: { b: { c: { d: { e: { f: { g: Promise.resolve() } } } } } } };
    const { message } = await rejectionOf(f(deep));
    expect(message).toContain('argument 0.a.b.c.d.e.f.g');
    for (const remedy of [/\bkey\b/, /omitArgs/, /cacheKey/]) expect(message).toMatch(remedy);
  });

  test('the path names positions in arrays', async () => {
    const f = await counted();
    expect((await rejectionOf(f({ jobs: [1, () => 1] }))).message).toContain('argument 0.jobs[1]');
  });

  test('a property keyed by a unique symbol is refused', async () => {
    const f = await counted();
    expect((await rejectionOf(f({ [Symbol('gt')]: 1 }))).code).toBe('UNKEYABLE_ARGUMENT');
  });
});
