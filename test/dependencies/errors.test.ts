import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { Socket } from 'node:net';
import { runInThisContext } from 'node:vm';
import { expect, it } from 'vitest';
import { cached, type CachedOptions } from '../../src/dependencies/index.js';
import { memoryCache } from '../../src/index.js';
import { rejectionOf, thrownBy } from '../support/errors.js';

const attempt = <T>(fn: () => T, options?: CachedOptions): T =>
  cached(fn, { ...options, cache: memoryCache() });
const compile = (source: string) => runInThisContext(`(${source})`) as () => unknown;

it.each<[string, unknown]>(
  [
    ['a socket', new Socket()],
    ['a promise', Promise.resolve()],
    ['an AsyncLocalStorage', new AsyncLocalStorage()],
    ['a WeakMap', new WeakMap()],
    ['an iterator', [1].values()],
    ['a cache', memoryCache()],
    ['the global object', globalThis],
    ['eval', globalThis.eval],
    ['an heir to a proxy', Object.create(new Proxy({}, { getPrototypeOf: () => expect.unreachable() }))],
  ].map(([name, value]) => [name as string, () => value]),
)('names the variable that holds %s, which skip then lets through', (_, make) => {
  const services = { handle: (make as () => unknown)() };
  const helper = () => typeof services;
  const { code, message } = thrownBy(() => attempt(() => helper()));
  expect(code).toBe('UNHASHABLE_DEPENDENCY');
  expect(message).toMatch(/`helper > services\.handle`.*add 'services' to `skip`/);
  expect(attempt(() => helper(), { skip: 'services' })).toBe('object');
});

it.each([
  ['eval', '() => eval("1")'],
  ['eval', '() => globalThis.eval("1")'],
  ['Function', '() => new Function("return 1")()'],
  ['with', '() => { with (Math) return PI; }'],
  ['./local.js', '() => import("./local.js")'],
  ['a computed name', '(name) => require(name)'],
  ['a field named by `key`', '((key) => class { [key] = 1; })("a")'],
  ['`this`', '() => this.rate'],
])('refuses a helper with %s, as in %s', (what, source) => {
  const helper = compile(source);
  const { code, message } = thrownBy(() => attempt(() => typeof helper));
  expect([code, message]).toEqual(['UNANALYSABLE_CODE', expect.stringContaining(what)]);
  expect(message).toContain('`helper`');
  expect(attempt(() => typeof helper, { skip: 'helper' })).toBe('function');
});

it('refuses require under another name', () => {
  const load = createRequire(import.meta.url);
  expect(thrownBy(() => attempt(() => typeof load)).message).toContain('require() by way of `load`');
});

it("lets import() and this through with skip: ['import', 'this']", () => {
  const helper = compile('() => import(this.name)');
  expect(attempt(() => typeof helper, { skip: ['import', 'this'] })).toBe('function');
});

it('names a listed file that is missing', () => {
  expect(thrownBy(() => attempt(() => 1, { files: 'no-such.csv' })).message).toMatch(
    /^no-such\.csv is in `files`/,
  );
});

it('rejects, rather than throws, for an async function', async () => {
  const pending = Promise.resolve(1);
  expect((await rejectionOf(attempt(async () => await pending))).code).toBe('UNHASHABLE_DEPENDENCY');
});
