import { rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { chunk, COMMAND, Desk, nowebChunk, SVG } from './desk.js';

const CHAIN = [
  'Prose.\n',
  chunk('js a', 'const a = 1;'),
  chunk('js b', 'const b = a + 1;\nconsole.log(b);'),
  chunk('js c', 'const c = Math.random();'),
  '`{js} c`',
].join('\n');

describe('weaving again', () => {
  it('runs nothing after an edit to prose, comments or what is shown, and replays the output', async () => {
    const desk = new Desk({ 'a.md': CHAIN });
    await desk.weave('a.md', { output: 'out.md' });
    const first = desk.read('out.md');
    desk.edit('a.md', 'Prose.', 'More\n\nprose.');
    expect(await desk.weave('a.md', { output: 'out.md' })).toMatchObject({ ran: 0, loaded: 5 });
    expect(desk.read('out.md')).toBe(first.replace('Prose.', 'More\n\nprose.'));
    desk.edit('a.md', '{js a}', '{js renamed, echo=F}\n// A remark.');
    expect(await desk.weave('a.md')).toMatchObject({ ran: 0 });
  });

  it('runs an edited chunk and what depends on it, and no more', async () => {
    const desk = new Desk({ 'a.md': CHAIN });
    await desk.weave('a.md');
    desk.edit('a.md', 'a = 1', 'a = 41');
    expect(await desk.weave('a.md', { output: 'out.md' })).toMatchObject({ ran: 3, loaded: 2 });
    expect(desk.read('out.md')).toContain('```text\n42\n');
  });

  it('runs everything when forced, or given another directory', async () => {
    const desk = new Desk({ 'a.md': CHAIN });
    await desk.weave('a.md');
    expect(await desk.weave('a.md', { force: true })).toMatchObject({ ran: 5 });
    expect(await desk.weave('a.md', { dir: 'elsewhere' })).toMatchObject({ ran: 5 });
  });

  it('keeps what finished before a failure', async () => {
    const desk = new Desk({ 'a.md': `${CHAIN} \`{js} nope\`` });
    await expect(desk.weave('a.md')).rejects.toThrow('nope');
    desk.edit('a.md', 'nope', 'b');
    expect(await desk.weave('a.md')).toMatchObject({ ran: 1, loaded: 5 });
  });
});

describe("a package's state", () => {
  const IMPORTS = `import { Dial, level, turn } from 'dial';
    import { setUp } from './set-up.mjs';`;

  /** Weaves a chunk and then the package's level, and does so again after an edit to the reader of that level. */
  function weaveTwice(options: string, code: string) {
    const desk = new Desk({
      'in/node_modules/dial/package.json':
        '{ "name": "dial", "version": "1.0.0", "type": "module", "main": "i.js" }',
      'in/node_modules/dial/i.js': `let n = 1;
        export const turn = () => n++, level = () => n;
        export class Dial { turn() { return n++; } }`,
      'in/set-up.mjs': `import { turn } from 'dial';\nexport async function setUp() { turn(); }`,
      'in/a.md': `${chunk(`js ${options}`, `${IMPORTS}\n${code}`)}\nLevel \`{js} level()\``,
    });
    const weave = () => {
      const { stderr } = desk.command('weave', 'in/a.md', '-o', 'out.md', '--verbose');
      return { log: stderr, level: /Level (\d+)/.exec(desk.read('out.md'))?.[1] };
    };
    const cold = weave();
    desk.edit('in/a.md', '{js} level()', '{js} 0 + level()');
    return { levels: [cold.level, weave().level], weave };
  }

  it.each([
    ['prints after a bare call', '', '{ turn(); console.log("set"); }'],
    ['prints what a call gives', '', 'console.log(turn());'],
    ['prints what a helper gives', '', 'const next = () => turn();\nconsole.log(next());'],
    ['prints what an instance gives', '', 'const dial = new Dial();\nconsole.log(dial.turn());'],
    ['awaits a local module', '', 'await setUp();'],
    ['draws after a bare call', 'fig=true', `function draw() { turn(); return '${SVG}'; }\ndraw();`],
    ['keeps a result', '', 'const before = turn();'],
  ])('reaches a later statement, when changed by one that %s', (_, options, code) => {
    const { levels, weave } = weaveTwice(options, code);
    expect(levels).toEqual(['2', '2']);
    expect(weave().log).toMatch(/loaded \(.*\) 0 \+ level\(\)/);
  });

  it('is read afresh after a chunk with cache=false has changed it', () => {
    const { levels, weave } = weaveTwice('cache=false', 'const before = turn();');
    expect(levels).toEqual(['2', '2']);
    expect(weave().log).toMatch(/ran \(.*\) 0 \+ level\(\)/);
  });

  it("does not keep a figure from being cached, nor a statement that prints with Node's help", () => {
    const code = `import { format } from 'node:util';
      const show = format;
      console.log(show('%d', 1));
      '${SVG}'.repeat(level());`;
    const { log } = weaveTwice('fig=true', code).weave();
    expect(log).toMatch(/loaded \(.*\) console\.log\(show.*\n\d+ loaded \(.*\) '<svg/);
  });
});

describe("cacheSweave's example", () => {
  const SLEEPER = nowebChunk(
    'simulate,cache=TRUE',
    'await new Promise((wake) => setTimeout(wake, 50));\nconst x = Array.from({ length: 100_000 }, Math.random);',
  );
  const TEXT = `${SLEEPER}${nowebChunk('summarise', 'const mean = x.reduce((a, b) => a + b) / x.length;\nconsole.log(mean);')}\\Sexpr{mean}`;

  it('neither sleeps nor draws in a second process, and gives the same bytes', () => {
    const desk = new Desk({ 'a.Rnw': TEXT });
    expect(desk.command('weave', 'a.Rnw').stderr).toContain('run: 5, loaded: 0');
    const first = desk.read('a.tex', 'hex');
    rmSync(desk.path('a.tex'));
    expect(desk.command('weave', 'a.Rnw').stderr).toContain('run: 0, loaded: 5');
    expect(desk.read('a.tex', 'hex')).toBe(first);
  });

  it('does not read a large object that only an earlier chunk used', async () => {
    const desk = new Desk({ 'a.Rnw': TEXT });
    await desk.weave('a.Rnw');
    desk.write('a.Rnw', `${TEXT} \\Sexpr{mean < 1}`);
    desk.write(
      'spy.cjs',
      `const fs = require('node:fs');
      for (const name of ['readFileSync', 'openSync']) {
        const real = fs[name];
        fs[name] = (path, ...rest) => (fs.writeSync(1, path + '\\n'), real(path, ...rest));
      }
      require('node:module').syncBuiltinESMExports();`,
    );
    const { chunks } = JSON.parse(desk.read('a.tex.map.json')) as {
      chunks: { objects: { object: string }[] }[];
    };
    const { stdout, stderr } = desk.node('--require', './spy.cjs', COMMAND, 'weave', 'a.Rnw');
    expect(stderr).toContain('run: 1, loaded: 5');
    const wasRead = chunks.map(({ objects }) =>
      objects.some(({ object }) => stdout.includes(object.slice(-32))),
    );
    expect(wasRead).toEqual([false, true]);
  });
});
