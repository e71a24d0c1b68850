import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { memoised } from '../../src/index.js';
import { inAnotherProcess } from '../support/another-process.js';
import { compileFixtures } from '../support/compile-fixtures.js';

describe.each([
  { flavour: 'standard decorators', flags: [] },
  { flavour: 'experimentalDecorators', flags: ['--experimentalDecorators'] },
])('@memoised, compiled with $flavour', ({ flags }) => {
  let observed: Record<string, unknown>;

  beforeAll(async () => {
    const { folder, remove } = await compileFixtures(['decorated.ts', 'decorator-types.ts'], flags);
    observed = (await inAnotherProcess(`
      import { observed, onAField, getters, setters } from '${pathToFileURL(join(folder, 'decorated.js')).href}';
      try { onAField(); } catch (error) { observed.field = error.code; }
      report({ ...observed, getters, setters });
    `)) as typeof observed;
    return remove;
  });

  test('gives each instance its own answer, synchronously', () => {
    expect(observed.instances).toEqual({ answers: [10, 20, 11], runs: 2 });
  });

  test('works with hasCache, and with forget across all instances', () => {
    expect(observed.cached).toEqual([true, false]);
    expect(observed.forgotten).toEqual({ answers: [true, 10, 20], runs: 2 });
  });

  test('takes options, and keys the receiver by value on a store', () => {
    expect(observed.stored).toEqual({ answers: [10, 10, 20], runs: 2 });
  });

  test('memoises static methods, and overrides that call super', () => {
    expect(observed.static).toEqual({ answers: [1, 1], runs: 1 });
    expect(observed.overridden).toEqual({ answers: [29], runs: 1 });
  });

  test('leaves a non-enumerable method with the same name and length', () => {
    expect(observed.method).toEqual([true, 'price', 1, []]);
  });

  test('runs a getter once for each instance', () => {
    expect(observed.getters).toEqual([4, 9, 4, '4 in 3', '4 in 3']);
  });

  test('a set drops the entry of that instance alone', () => {
    expect(observed.setters).toEqual({ before: [1, 1, 'cm'], after: [5, 5, 1, 'mm'], reads: 1 });
  });

  test('refuses a field', () => {
    expect(observed.field).toBe('INVALID_ARGUMENT');
  });
});

test('@memoised refuses a private getter, whose setter it could not reach', () => {
  const context = { kind: 'getter', name: '#level', private: true } as const;
  expect(() => memoised(() => 1, context)).toThrow(/#level is set, as it is private/);
});
