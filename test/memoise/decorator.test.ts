import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { inAnotherProcess } from '../support/another-process.js';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const fixtures = join(import.meta.dirname, '../fixtures');
// The output stays inside the package, so that it can import the package by name.
const scratch = join(import.meta.dirname, '../../.cache');

describe.each([
  { flavour: 'standard decorators', flags: [] },
  { flavour: 'experimentalDecorators', flags: ['--experimentalDecorators'] },
])('@memoised, compiled with $flavour', ({ flags }) => {
  let folder: string;
  let observed: Record<string, unknown>;

  beforeAll(async () => {
    mkdirSync(scratch, { recursive: true });
    folder = mkdtempSync(join(scratch, 'decorated-'));
    await promisify(execFile)(process.execPath, [
      tsc,
      ...'--ignoreConfig --strict --skipLibCheck --target es2022 --module nodenext'.split(' '),
      ...['--rootDir', fixtures, '--outDir', folder, ...flags, join(fixtures, 'decorated.ts')],
    ]).catch((error: { stdout: string }) => {
      throw new Error(`The fixture does not compile:\n${error.stdout}`);
    });
    observed = (await inAnotherProcess(`
      import { observed, onAGetter } from '${pathToFileURL(join(folder, 'decorated.js')).href}';
      try { onAGetter(); } catch (error) { observed.getter = error.code; }
      report(observed);
    `)) as typeof observed;
  });

  afterAll(() => {
    rmSync(folder, { recursive: true, force: true });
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

  test('refuses a getter', () => {
    expect(observed.getter).toBe('INVALID_ARGUMENT');
  });
});
