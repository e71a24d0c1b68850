import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Archive } from '../../src/scripts/archive/archive.js';
import { openAnalysis } from '../../src/scripts/index.js';
import { parseRange } from '../../src/scripts/range.js';
import { rejectionOf, thrownBy } from '../support/errors.js';
import { analysed, Workspace } from './workspace.js';

const open = ({ dir }: Workspace) => openAnalysis('a.mjs', { dir });

/** An analysis whose first statement read `before`, from a file that now holds `after`. */
async function changed(before: string, after: string, ...rest: string[]) {
  const read = "const n = JSON.parse(fs.readFileSync(new URL('n.json', import.meta.url)));";
  const workspace = new Workspace({
    'n.json': before,
    'a.mjs': ["import fs from 'node:fs';", read, ...rest].join('\n'),
  });
  await workspace.run();
  // The script is not under the working directory, so its stored copy is what runs.
  writeFileSync(join(new Archive(workspace.dir).folderOf('a.mjs'), 'source/n.json'), after);
  return open(workspace);
}

describe('a range', () => {
  it.each<[string | number[] | undefined, number[]]>([
    ['1-4,7', [1, 2, 3, 4, 7]],
    [' 2 , 6- ', [2, 6, 7]],
    [
      [3, 1],
      [3, 1],
    ],
    [undefined, [1, 2, 3, 4, 5, 6, 7]],
  ])('of %j means statements %j', (range, numbers) => {
    expect([...parseRange(range, 7)].map((index) => index + 1)).toEqual(numbers);
  });

  it.each(['0', '8', '3-2', '1-99999999999', '1,,2', '1 2', '1.5', '-3', 'all', ''])(
    'of %j is refused',
    (range) => {
      expect(thrownBy(() => parseRange(range, 7)).message).toContain('from 1 to 7');
    },
  );
});

describe('an opened analysis', () => {
  const lines = ['const rows = [{ n: 1 }];', 'const first = rows[0];', 'first.n++;', 'const f = () => 1;'];

  it('lists its statements and objects, within a range', async () => {
    const analysis = open(await analysed(...lines));
    expect(analysis.code('1,4')).toEqual([
      { number: 1, line: 1, code: lines[0], cached: true, skipped: false },
      { number: 4, line: 4, code: lines[3], cached: false, skipped: false },
    ]);
    expect(analysis.objects([1])).toEqual([
      { name: 'rows', number: 1, summary: 'Array(1)', bytes: expect.any(Number) },
    ]);
  });

  it("gives a variable's last value, even one changed through an alias", async () => {
    expect(await open(await analysed(...lines)).get('rows')).toEqual([{ n: 2 }]);
  });

  it('says what it has when asked for something else', async () => {
    const workspace = await analysed(...lines);
    expect((await rejectionOf(open(workspace).get('row'))).message).toContain('It has: rows, first');
    expect((await rejectionOf(open(workspace).get('f'))).message).toContain('not stored: see line 4');
    expect(thrownBy(() => openAnalysis('b.mjs', { dir: workspace.dir })).message).toContain('It has a.mjs');
  });

  it('refuses an unknown option, or a tolerance that is no number from 0 up', async () => {
    const analysis = open(await analysed(...lines));
    const errors = [
      thrownBy(() => openAnalysis('a.mjs', { directory: '.' } as never)),
      await rejectionOf(analysis.replay(undefined, { forced: true } as never)),
      await rejectionOf(analysis.check(undefined, { tolerance: NaN })),
    ];
    expect(errors.map(({ code }) => code)).toEqual(Array(3).fill('INVALID_OPTION'));
  });

  it('does not let a skip mark slide onto another statement after an edit', async () => {
    const workspace = await analysed('const a = 1;', 'const b = 2;');
    open(workspace).skip('1-2');
    workspace.write('a.mjs', 'const a = 1;\nconst c = 3;\nconst b = 2;');
    const statements = open(await workspace.run()).code();
    expect(statements.map(({ skipped }) => skipped)).toEqual([true, false, false]);
  });

  it('finds objects that are damaged or missing, which the next run restores', async () => {
    const workspace = await analysed('const a = 1;', 'const b = 2;', 'const c = 3;');
    const [a, b] = ['a', 'b'].map((name) => join(workspace.dir, workspace.objectOf(name))) as [
      string,
      string,
    ];
    writeFileSync(a, 'scratched');
    rmSync(b);
    expect(open(workspace).verify()).toEqual([basename(a), basename(b)]);
    expect((await rejectionOf(open(workspace).get('a'))).code).toBe('DAMAGED_ENTRY');
    expect(open(await workspace.run()).verify()).toEqual([]);
  });

  it('can be one that the first release stored', async () => {
    const fixture = readFileSync(join(import.meta.dirname, '../fixtures/stored-analysis.json'), 'utf8');
    const analysis = open(new Workspace(JSON.parse(fixture)));
    expect(analysis.verify()).toEqual([]);
    expect(await analysis.get('last')).toEqual({ day: new Date(0), ozone: 41n });
    expect(await analysis.get('totals')).toEqual(new Map([['May', new Float64Array([0.5])]]));
    const results = await analysis.check();
    expect(results.map(({ name, ok }) => [name, ok])).toEqual([
      ['rows', true],
      ['last', true],
      ['totals', true],
      ['scaled', true],
    ]);
    // Statement 5 changes a global, and statement 6 read an argument.
    expect(await analysis.check('7')).toEqual([{ number: 7, name: 'scaled', ok: true }]);
  });
});

describe('check', () => {
  it('allows a difference within the tolerance, which is 1.5e-8 unless given', async () => {
    const analysis = await changed('[100, 5]', '[100.001, 5]');
    expect(await analysis.check()).toEqual([
      { number: 2, name: 'n', ok: false, problem: 'n, from [0]: mean relative difference 0.00001' },
    ]);
    expect(await analysis.check('2', { tolerance: 1e-4 })).toMatchObject([{ ok: true }]);
    expect(await (await changed('1', '1.00000001')).check()).toMatchObject([{ ok: true }]);
  });

  it('gives later statements the fresh values, and stores none of them', async () => {
    const analysis = await changed('1', '2', 'const twice = 2 * n;');
    expect(await analysis.check()).toMatchObject([{ ok: false }, { name: 'twice', ok: false }]);
    expect(await analysis.get('twice')).toBe(2);
  });

  it('takes from the cache what is outside its range, or skipped', async () => {
    const analysis = await changed('1', '2', 'const twice = 2 * n;');
    expect(await analysis.check('3')).toEqual([{ number: 3, name: 'twice', ok: true }]);
    analysis.skip('2');
    expect(await analysis.check()).toEqual([{ number: 3, name: 'twice', ok: true }]);
  });

  it('reports a statement that throws, takes its cached objects and goes on', async () => {
    const analysis = await changed('1', 'no JSON', 'const twice = 2 * n;');
    expect(await analysis.check()).toEqual([
      { number: 2, ok: false, problem: expect.stringContaining('JSON') },
      { number: 3, name: 'twice', ok: true },
    ]);
  });

  it.each([undefined, '3-', '4', '5', '6', '2,5'])(
    'follows mutation and aliases in range %s',
    async (range) => {
      const workspace = await analysed(
        'const rows = [];',
        'for (let n = 0; n < 3; n++) rows.push({ n });',
        'const first = rows[0];',
        'first.n = rows.pop().n;',
        'const total = rows.reduce((sum, { n }) => sum + n, 0);',
        'const both = [first === rows[0], total];',
      );
      const results = await open(workspace).check(range);
      expect(new Set(results.map(({ ok, problem }) => problem ?? ok))).toEqual(new Set([true]));
    },
  );

  it.each(['((state) => () => ++state)(0)', '((numbers) => () => numbers.next().value)([1, 2].values())'])(
    'first runs the statements outside its range that advance %s',
    async (counter) => {
      const workspace = await analysed(
        `const next = ${counter};`,
        'const one = next();',
        'const two = next();',
      );
      expect(await open(workspace).check('3')).toEqual([{ number: 3, name: 'two', ok: true }]);
    },
  );

  it.each([
    ['is marked to run always', 'globalThis.level = 2; // memoise: always', 'globalThis.level'],
    [
      'starts a process first',
      "execFileSync(process.execPath, ['-v']), (globalThis.level = 2);",
      'globalThis.level',
    ],
    ['does it in a helper', 'setUp();', 'level()'],
    ['does it from a timer', 'setTimeout(() => n++); await new Promise((done) => setTimeout(done, 5));', 'n'],
  ])('first runs a statement that changes a setting, even if it %s', async (_, change, read) => {
    const workspace = new Workspace({
      'node_modules/dial/package.json':
        '{ "name": "dial", "version": "1.0.0", "type": "module", "main": "i.js" }',
      'node_modules/dial/i.js': 'let n = 1; export const turn = () => n++, level = () => n;',
      'a.mjs': `import { execFileSync } from 'node:child_process';
        import { level, turn } from 'dial';
        function setUp() { turn(); }
        let n = 1;
        ${change}
        const seen = ${read};`,
    });
    await workspace.command('run a.mjs');
    const last = open(workspace).code().length;
    expect((await workspace.command(`check a.mjs ${last}`)).stdout).toBe(`  ${last}  seen OK\n`);
  });
});
