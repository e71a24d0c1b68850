import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { keyvCache, memoise, MemoiseError } from '../../src/index.js';
import { thrownBy } from '../support/errors.js';
import { counter } from '../support/runs.js';

const wrong: Record<string, unknown[]> = {
  cache: [{}, new Set(), new WeakMap(), 'memory', null],
  name: ['', 1],
  version: [{}],
  key: ['id'],
  omitArgs: [1, [-1], [0.5], ['1']],
  compare: ['deep', true],
  maxAge: [-1, NaN, '', 'soon', 'abc 5m', '5 parsecs', '-5m', {}],
  clone: ['yes'],
  onError: ['warn'],
  onEvent: [{}],
  ttl: [1000],
  maxage: [1000],
};

test.each(
  Object.entries(wrong).flatMap(([option, values]) => values.map((value) => [option, value] as const)),
)('%s: %o throws at once and names the option', (option, value) => {
  const error = thrownBy(() => memoise(counter(), { [option]: value }));
  expect(error.code).toBe('INVALID_OPTION');
  expect(error.message).toContain(option);
});

test('an option set to undefined is an option left out', () => {
  const f = memoise(counter(), { maxAge: undefined, name: undefined, key: undefined, cache: undefined });
  expect([f(), f()]).toEqual([1, 1]);
});

test('comparing by identity is refused on a store', () => {
  const error = thrownBy(() => memoise(counter(), { cache: new Keyv(), compare: 'identity' } as never));
  expect(error.code).toBe('INVALID_OPTION');
  expect(error.message).toContain('compare');
});

test('options that are not an object are refused', () => {
  expect(thrownBy(() => memoise(counter(), 1000 as never)).code).toMatch(/^INVALID_/);
});

test('keyvCache refuses what is not a Keyv, and a timeout that is not a duration', () => {
  expect(thrownBy(() => keyvCache(new Set() as never)).code).toBe('INVALID_ARGUMENT');
  expect(thrownBy(() => keyvCache(new Keyv(), { timeout: 'soon' } as never)).message).toContain('timeout');
});

test('the library’s errors are Errors named MemoiseError', () => {
  const error = thrownBy(() => memoise(undefined as never));
  expect(error).toBeInstanceOf(Error);
  expect(error).toBeInstanceOf(MemoiseError);
  expect(error.name).toBe('MemoiseError');
});
