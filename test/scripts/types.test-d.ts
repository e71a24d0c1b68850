import { expectTypeOf, it } from 'vitest';
import {
  cloneAnalysis,
  openAnalysis,
  runScript,
  type Analysis,
  type CheckOptions,
  type CheckResult,
  type CloneAnalysisOptions,
  type ObjectInfo,
  type OpenAnalysisOptions,
  type ReplayOptions,
  type ScriptRun,
  type StatementInfo,
  type StatementRange,
  type StatementReport,
} from '../../src/scripts/index.js';

it('types what a run and a clone give', () => {
  expectTypeOf(runScript('a.mjs', { args: ['1'], quiet: true })).toEqualTypeOf<Promise<ScriptRun>>();
  expectTypeOf<ScriptRun['statements'][number]['status']>().toEqualTypeOf<'ran' | 'loaded'>();
  expectTypeOf(cloneAnalysis(new URL('https://example.org/'))).toEqualTypeOf<Promise<string[]>>();
});

it('gives an object as unknown, unless told its type', () => {
  const analysis = openAnalysis('a.mjs');
  expectTypeOf(analysis).toEqualTypeOf<Analysis>();
  expectTypeOf(analysis.get('fit')).toEqualTypeOf<Promise<unknown>>();
  expectTypeOf(analysis.get<number[]>('x')).toEqualTypeOf<Promise<number[]>>();
  expectTypeOf(analysis.check([1, 2]))
    .resolves.items.toHaveProperty('ok')
    .toEqualTypeOf<boolean>();
});

it('has a name for each type in its signatures', () => {
  expectTypeOf(openAnalysis).parameter(1).toEqualTypeOf<OpenAnalysisOptions | undefined>();
  expectTypeOf(cloneAnalysis).parameter(1).toEqualTypeOf<CloneAnalysisOptions | undefined>();
  expectTypeOf<ScriptRun['statements']>().toEqualTypeOf<StatementReport[]>();
  expectTypeOf<Analysis['code']>().toEqualTypeOf<(range?: StatementRange) => StatementInfo[]>();
  expectTypeOf<Analysis['objects']>().returns.toEqualTypeOf<ObjectInfo[]>();
  expectTypeOf<Analysis['replay']>().parameter(1).toEqualTypeOf<ReplayOptions | undefined>();
  expectTypeOf<Analysis['check']>().parameter(1).toEqualTypeOf<CheckOptions | undefined>();
  expectTypeOf<Analysis['check']>().returns.resolves.toEqualTypeOf<CheckResult[]>();
});

it('refuses wrong options and ranges', () => {
  // @ts-expect-error Arguments are strings.
  void runScript('a.mjs', { args: [1] });
  // @ts-expect-error The option is allFiles.
  void cloneAnalysis('https://example.org/', { all: true });
  // @ts-expect-error A range is a string or an array.
  openAnalysis('a.mjs').code(1);
});
