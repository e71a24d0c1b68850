import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';
import { openAnalysis } from '../../src/scripts/index.js';
import { analysed, filesUnder, Workspace } from '../scripts/workspace.js';

const lines = [
  'const sizes = new Map([\n  ["a", 2n],\n]);',
  'const draw = (console.log("drawing"), Math.random());',
  'function twice() { return 2n * sizes.get("a"); }',
  'console.log(draw);',
];

/** What each command prints. They run side by side, and must succeed. */
async function printed(workspace: Workspace, ...commands: string[]): Promise<string[]> {
  const outcomes = await Promise.all(commands.map((line) => workspace.command(line)));
  expect(outcomes).toMatchObject(commands.map(() => ({ status: 0 })));
  return outcomes.map(({ stdout }) => stdout);
}

it('run takes its own flags on either side of the script, and leaves those after -- to the script', async () => {
  const workspace = new Workspace({ 'a.mjs': 'const args = process.argv.slice(2);\nconsole.log(...args);' });
  expect(await workspace.command('run --verbose a.mjs one --dir kept --force -- --dir two')).toEqual({
    status: 0,
    stdout: 'one --dir two\n',
    stderr: expect.stringContaining('it was forced'),
  });
  expect(readdirSync(workspace.folder).sort()).toEqual(['a.mjs', 'kept']);
});

describe('exploring', () => {
  it('lists analyses, statements and objects, and shows one', async () => {
    const workspace = await analysed(...lines);
    workspace.write('b.mjs', '');
    expect(
      await printed(
        await workspace.run('b.mjs'),
        'files',
        'code a.mjs 1,4',
        'code a.mjs 1 --full',
        'code a.mjs --source',
        'objects a.mjs 1',
        'show a.mjs sizes',
        'show a.mjs sizes --json',
      ),
    ).toEqual([
      'a.mjs\nb.mjs\n',
      '  1  const sizes = new Map([…\n  4  console.log(draw);\n',
      '  1  const sizes = new Map([\n       ["a", 2n],\n     ]);\n',
      lines.join('\n'),
      expect.stringMatching(/^ {2}1 {2}sizes {2}Map\(1\) +\d+ B\n$/),
      "Map(1) { 'a' => 2n }\n",
      `${JSON.stringify([['a', '2']], undefined, 2)}\n`,
    ]);
  });

  it('lists TypeScript with its types', async () => {
    const typed = [
      'const a: number[] = [1];',
      'const b = a as unknown as {\n  length: 1\n}',
      'abstract class C<T> {}',
      'const d = b satisfies object',
    ];
    const workspace = new Workspace({ 'a.ts': `${typed.join('\ninterface I {}\n')} // end` });
    const statements = openAnalysis('a.ts', { dir: (await workspace.run('a.ts')).dir }).code();
    expect(statements.map(({ code }) => code)).toEqual(typed);
  });

  it('prints no control character of an analysis, which could hide code from its reader', async () => {
    const workspace = await analysed('const a = "\x1b[8m";');
    for (const text of await printed(workspace, 'code a.mjs --source', 'code a.mjs --full'))
      expect(text).toContain('"\ufffd[8m"');
  });

  it('has variables, functions and imports in scope in a REPL, and reads only those that are used', async () => {
    const workspace = await analysed('import { sep } from "node:path/posix";', ...lines);
    writeFileSync(join(workspace.dir, workspace.objectOf('draw')), 'unreadable');
    expect(await workspace.command('repl a.mjs', 'twice()\nsep\nsizes = 5\nsizes + 1\n')).toEqual({
      status: 0,
      stdout: "> 4n\n> '/'\n> 5\n> 6\n> ",
      stderr: '',
    });
  });
});

describe('replay', () => {
  it('prints the cached run, or a range of it, and with --force a fresh one', async () => {
    const workspace = await analysed(...lines);
    const draw = await openAnalysis('a.mjs', { dir: workspace.dir }).get<number>('draw');
    const [all, last, forced] = await printed(
      workspace,
      'replay a.mjs',
      'replay a.mjs 4',
      'replay a.mjs --force',
    );
    expect([all, last]).toEqual([`drawing\n${draw}\n`, `${draw}\n`]);
    expect(forced).toMatch(/^drawing\n[\d.e-]+\n$/);
    expect(forced).not.toBe(all);
  });

  it('passes over what skip has marked, until the marks are cleared', async () => {
    const workspace = await analysed('console.log(1);', 'console.log(2);');
    await printed(workspace, 'skip a.mjs 1');
    expect(await printed(workspace, 'replay a.mjs', 'code a.mjs')).toEqual([
      '2\n',
      '  1* console.log(1);\n  2  console.log(2);\n',
    ]);
    await printed(workspace, 'skip a.mjs');
    expect(await printed(workspace, 'replay a.mjs')).toEqual(['1\n2\n']);
  });

  it('first changes the globals that the statements before its range changed', async () => {
    const workspace = new Workspace({ 'a.mjs': 'Math.random = () => 4;\nconsole.log(Math.random());' });
    await printed(workspace, 'run a.mjs');
    expect(await printed(workspace, 'replay a.mjs 2')).toEqual(['4\n']);
  });
});

describe('a script that was given arguments', () => {
  async function given(...code: string[]): Promise<Workspace> {
    const workspace = new Workspace({ 'a.mjs': code.join('\n') });
    // The second run loads what the first stored.
    for (const _ of [1, 2]) await printed(workspace, 'run a.mjs -- open-sesame');
    return workspace;
  }
  const code = [
    'const size = process.argv[2].length;',
    'const twice = process.argv[1] && 2 * size;',
    'console.log(process.argv.length);',
  ];

  it('leaves them out of its cache', async () => {
    const { dir } = await given(...code);
    const texts = filesUnder(dir).map((path) => readFileSync(join(dir, path), 'utf8'));
    expect(texts.join()).toContain('twice');
    expect(texts.join()).not.toContain('open-sesame');
  });

  it('is checked and replayed without them, by loading the statements that read them', async () => {
    const workspace = await given(...code);
    expect(await workspace.command('check a.mjs')).toEqual({
      status: 0,
      stdout: '  2  twice OK\n',
      stderr: expect.stringMatching(/not recorded.*statements 1, 3.* after --/),
    });
    expect(await printed(workspace, 'replay a.mjs', 'replay a.mjs --force')).toEqual(['3\n', '3\n']);
  });

  it('is checked and replayed in full when they are given again', async () => {
    const workspace = await given(...code);
    expect(
      await printed(
        workspace,
        'check a.mjs -- open-sesame',
        'check a.mjs 1 -- --eleven-ch',
        'replay a.mjs -- 1 2',
      ),
    ).toEqual(['  1  size OK\n  2  twice OK\n', '  1  size OK\n', '4\n']);
    expect((await workspace.command('check a.mjs -- other')).status).toBe(1);
  });

  it('takes them in a REPL, for what cannot be stored', async () => {
    const workspace = await given('const word = ((text) => () => text)(process.argv[2]);');
    expect((await workspace.command('repl a.mjs -- again', 'word()\n')).stdout).toBe("> 'again'\n> ");
  });
});

describe('the exit status', () => {
  it("is 1 from check beyond the tolerance, as the author's data file has changed", async () => {
    const source = 'import fs from "node:fs";\nconst n = +fs.readFileSync(new URL("n", import.meta.url));';
    const workspace = await new Workspace({ 'a.mjs': source, n: '100' }).run();
    workspace.write('n', '101');
    expect(await workspace.command('check a.mjs')).toMatchObject({
      status: 1,
      stdout: '  2  n FAILED at n: mean relative difference 0.01\n',
    });
    expect(await printed(workspace, 'check a.mjs --tolerance 0.1')).toEqual(['  2  n OK\n']);
  });

  it('is 1 from verify once an object is damaged, which it names', async () => {
    const workspace = await analysed(...lines);
    expect(await printed(workspace, 'verify')).toEqual(['OK: no object of a.mjs is damaged\n']);
    writeFileSync(join(workspace.dir, workspace.objectOf('draw')), 'scratched');
    expect(await workspace.command('verify')).toMatchObject({
      status: 1,
      stdout: `FAILED a.mjs: draw (${workspace.objectOf('draw')}) is damaged or missing\n`,
    });
  });

  it.each([
    ['run absent.mjs', 'does not exist'],
    ['run a.mjs --forse', "unknown option '--forse'"],
    ['run a.mjs --year 1973', "give the script's own arguments after --"],
    ['code b.mjs', 'It has a.mjs'],
    ['check a.mjs 1 2', 'after --'],
    ['objects a.mjs 9', 'from 1 to 4'],
    ['show a.mjs', "missing required argument 'name'"],
    ['check a.mjs --tolerance loose', 'tolerance'],
    ['prune --dir elsewhere', 'has no analyses'],
    ['verify --dir elsewhere', 'has no analyses'],
  ])('is 2 for the wrong call `%s`', async (line, message) => {
    expect(await (await analysed(...lines)).command(line)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});

describe('the objects of an edited script', () => {
  async function edited() {
    const workspace = await analysed('const a = 1;', 'const b = 2;', 'const c = 3;');
    workspace.write('b.mjs', 'const b = 2;');
    workspace.write('a.mjs', 'const a = 1;');
    workspace.write('.memoise-cache/objects/notes.txt', 'mine');
    await (await workspace.run()).run('b.mjs');
    const kept = [workspace.objectOf('a'), workspace.objectOf('b', 'b.mjs'), 'objects/notes.txt'].sort();
    const left = () => readdirSync(join(workspace.dir, 'objects')).map((name) => `objects/${name}`);
    return { workspace, kept, left };
  }

  it.each(['prune', 'cache prune .memoise-cache'])('go at `%s` if no script refers to them', async (line) => {
    const { workspace, kept, left } = await edited();
    expect(await workspace.command(line)).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^Removed 1 object .*\n$/),
      stderr: '',
    });
    expect(left().sort()).toEqual(kept);
  });

  it('all stay at `cache clear`, which removes the entries beside them', async () => {
    const { workspace, left } = await edited();
    const cache = diskCache({ dir: workspace.dir });
    cache.set('key', 1);
    await printed(workspace, 'cache clear .memoise-cache');
    expect([cache.size(), left().length]).toEqual([0, 4]);
  });

  it('all stay if some metadata cannot be read', async () => {
    const { workspace, left } = await edited();
    workspace.alter((metadata) => (metadata.format = 99));
    expect(await workspace.command('prune')).toMatchObject({ status: 1 });
    expect(left()).toHaveLength(4);
  });
});
