import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cloneAnalysis } from '../../src/scripts/index.js';
import { bench, linesMarked } from './differential-bench.js';
import { Workspace } from './workspace.js';

const node = process.execPath;

/** Cold, warm, and after EDIT goes from 1 to 2, it does as Node does. Warm, the lines marked `loads` are loaded. */
async function agrees(file: string, code: string, others: Record<string, string> = {}): Promise<void> {
  const files = (edit: string) =>
    Object.fromEntries(
      Object.entries({ [file]: code, ...others }).map(([path, text]) => [
        path,
        text.replaceAll('EDIT', edit),
      ]),
    );
  const { agree, plain, write } = bench(files('1'), file);
  const given = { node, args: ['7'] };
  const expected = await plain(given);
  await agree(given, expected);
  const { loaded, log } = await agree(given, expected);
  expect(loaded, log).toEqual(expect.arrayContaining(linesMarked(code, 'loads')));
  write(files('2'));
  await agree(given);
}

const BODY = '{\nconst a = [1]; // loads\nconst b = a.concat(EDIT); // loads\nconsole.log(a, b);\n}';
const ORDER = `Promise.resolve().then(() => console.log('promise')); process.nextTick(() => console.log('tick'));`;
const PACKAGE = {
  'node_modules/p/package.json': '{ "name": "p", "version": "EDIT.0.0" }',
  'node_modules/p/index.js': 'exports.times = (n) => n * EDIT;',
};

describe('the statements of a main function are cached', () => {
  it.each([
    `function main() ${BODY}\nmain()`,
    `const go = async () => ${BODY}\nvoid go().catch(console.error).finally(() => console.log('end'))`,
    `(async () => ${BODY})();`,
    `export async function main() ${BODY}\nif (process.argv[1] === import.meta.filename) { await main() }`,
    `main();\nfunction main() ${BODY}\nexport default main`,
    `async function main() ${BODY}\ntry { await main() } catch (error) { console.log(error) }`,
    `function main() { console.log('never') }\nif (process.argv[1] === 'other') main()`,
    `const top = [EDIT]; // loads
     const twice = (n) => n * 2 * top[0];
     async function main([first], { by = top[0] } = {}) {
       const a = [first].map((n) => twice(n) + by + first); // loads
       top.push(await a[0]); // loads
       if (top[0] === 2) return 'early';
       return a;
     }
     main(process.argv.slice(2)).then((result) => console.log(result, top));`,
    `import { sep } from 'node:path';
     const data = [EDIT]; // loads
     const outer = () => [data, sep];
     function main() {
       const data = [5 * EDIT], sep = 3; // loads
       const held = { inner: () => data };
       const both = [outer().length, outer()[0][0], held.inner()[0], sep]; // loads
       console.log(both);
     }
     main();`,
    `async function main() {
       const seen = [0]; // loads
       try {
         seen.push(EDIT); // loads
         const seen2 = await [1]; // loads
         if (seen[1] === 2) throw new RangeError('two');
         console.log(seen2);
       } catch (error) { console.log(seen, /s.mjs:(\\d+)/.exec(error.stack)[1]); process.exitCode = 4 }
       finally { console.log(seen) }
     }
     main();`,
    `async function main() {\nconst a = await [EDIT]; // loads\nthrow new TypeError(a) }\nmain()`,
    `async function main() {\nconst a = [EDIT]; // loads\nconsole.log(a); await new Promise(() => {}) }\nmain()`,
    `async function main() { const a = await [EDIT]; console.log(a) }\nmain(); main(); console.log('first')`,
  ])('%s', (code) => agrees('s.mjs', code));
});

describe('a CommonJS script runs as under Node', () => {
  it.each([
    `const { basename } = require('path'), fs = require('node:fs');
     const name = basename(__filename) + EDIT; // loads
     this.a = [EDIT]; sloppy = 3;
     const b = [exports.a[0], sloppy]; // loads
     ${ORDER}
     console.log(name, b, module.exports, require.main === module, fs.existsSync(__dirname), module.id);
     if (b[0] === 2) return;
     console.log('end');`,
    `'use strict';\nconst a = (function () { return [this, EDIT] })(); // loads\nconsole.log(a)`,
    `${ORDER}\nthrow new RangeError('EDIT')`,
    `if (EDIT) { var a = 1; function f() { return EDIT } }\nconst b = f();\nconsole.log(a, b)`,
    `async function main() {\nconst a = await [EDIT]; // loads\n${ORDER}\n}
     module.exports = { main };\nif (require.main === module) main();`,
    `async function main() {\nconst a = EDIT > 5 ? await 1 : 2;\n${ORDER}\n}\nmain();\nmodule.exports = { main };`,
    `async function main() { console.log((await import('node:path')).sep, EDIT) }\nmain()`,
    `const times = require('p').times;\nconst a = times(3); // loads\nconsole.log(a)`,
    `function f() { return require('p').times(3) }\nconst a = f(); // loads\nconsole.log(a)`,
    `const o = { f: () => require('p').times(3) };\nconst a = o.f(); // loads\nconsole.log(a)`,
    `const local = require('./local');\nconst a = local.n + 1; // loads\nconsole.log(a)`,
    `function f() { return require('./local').n }\nconst a = f();\nconsole.log(a)`,
  ])('%s', (code) =>
    agrees('s.cjs', code, { ...PACKAGE, 'local.js': 'exports.n = EDIT;', 'package.json': '{}' }),
  );

  it.each([
    ['{}', 'const a = [typeof require, EDIT]; // loads\nconsole.log(a)'],
    ['{ "type": "module" }', 'const a = [typeof require, EDIT]; // loads\nconsole.log(a)'],
  ])('or as a module, by the package.json %s', (manifest, code) =>
    agrees('s.js', code, { 'package.json': manifest }),
  );

  it('has its types stripped, and those of what it requires', async () => {
    const workspace = new Workspace({
      'a.cts': "const { n } = require('./b.cts');\nconst a: number = n;\nconsole.log(a);",
      'b.cts': 'exports.n = 4 as number;',
    });
    expect(await workspace.command('run a.cts')).toMatchObject({ status: 0, stdout: '4\n' });
  });
});

describe('an analysis', () => {
  it.each([
    [
      'a.cjs',
      "const { n } = require('./b.cjs');\nfunction main() {\nconst a = [n];\nconsole.log(a) }\nmain()",
    ],
    [
      'a.mjs',
      `import b from './b.cjs';\nasync function main() {\nconst a = await [b.n];\nconsole.log(a) }
       main().then(() => process.exit(0))`,
    ],
  ])('of %s with a main function can be cloned, replayed, checked and explored', async (file, code) => {
    const [author, reader] = [new Workspace({ [file]: code, 'b.cjs': 'exports.n = 4;' }), new Workspace()];
    await author.command(`run ${file}`);
    await cloneAnalysis((await author.publish()).url, { dir: reader.dir });
    expect(await reader.command(`replay ${file}`)).toEqual({ status: 0, stdout: '[ 4 ]\n', stderr: '' });
    expect((await reader.command(`check ${file}`)).stdout).toBe('  4  a OK\n');
    expect((await reader.command(`check ${file} 1-4`)).stdout).toBe('  4  a OK\n');
    expect((await reader.command(`repl ${file}`, 'a[0] + 1\n')).stdout).toContain('5');
    expect((await reader.command(`code ${file}`)).stdout).toContain('function main() { … }');
  });

  it('that was stored with its main function whole still replays and checks', async () => {
    const code = 'const a = [1];\nfunction main() { console.log(a) }\nmain()';
    const workspace = new Workspace({ 'a.mjs': code });
    await workspace.command('run a.mjs');
    workspace.alter((metadata) => {
      metadata.program = { code, typescript: false };
      metadata.statements[1].code = code.split('\n')[1];
      metadata.statements.length = 3;
    });
    expect((await workspace.command('replay a.mjs')).stdout).toBe('[ 1 ]\n');
    expect((await workspace.command('check a.mjs')).stdout).toBe('  1  a OK\n');
  });
});

describe("Node's own state needs no mark", () => {
  it.each([
    `const a = (process.title = 'tEDIT', 1);\nconst b = process.title; // loads\nconsole.log(b, process.title)`,
    `import { EventEmitter as E } from 'node:events';\nconst a = (E.defaultMaxListeners = 2EDIT);
     const b = new E().getMaxListeners(); // loads\nconsole.log(b, E.defaultMaxListeners)`,
    `const a = (Error.stackTraceLimit = EDIT);\nconsole.log(Error.stackTraceLimit)`,
    `import path from 'node:path';\nconst a = (path.extname = () => EDIT, 1);\nconst b = path.extname('x');\nconsole.log(b, path.extname('x'))`,
    `const a = /(\\d)(x)?/.test('aEDITb');\nconst b = RegExp.$1; // loads\nconsole.log(b, RegExp.$1, RegExp.rightContext)`,
  ])('%s', (code) => agrees('s.mjs', code));

  it('runs what reads a changing fact, and keeps a digest of a stable one', async () => {
    const code = `import os from 'node:os';\nimport { pid } from 'node:process';
      const a = os.hostname().length; // loads
      const b = os.freemem();\nconst c = process.pid;\nconst d = process.memoryUsage.rss();\nconst e = pid;`;
    const workspace = new Workspace({
      'a.mjs': code,
      'other.cjs': "require('os').hostname = () => 'other';",
    });
    const loaded = async () =>
      (await workspace.command('run a.mjs --verbose')).stderr.match(/loaded \(line \d/g);
    await loaded();
    expect(await loaded()).toEqual(['loaded (line 3']);
    workspace.env = { NODE_OPTIONS: '--require ./other.cjs' };
    expect(await loaded()).toBeNull();
  });
});

describe('a slow statement', () => {
  const wait = 'new Promise((done) => setTimeout(done, 2500))';

  it.each([
    [
      `\nconsole.log(await ${wait})`,
      /^memoise-kit: a\.mjs:2 took \d\.\d s .*changes nothing\. Put the slow.*\n$/,
    ],
    [
      `async function main() { await ${wait} }\nmain();\nconsole.log(1)`,
      /^memoise-kit: a\.mjs:2 .*leaves work.*\n$/,
    ],
    [
      `async function main() { return 1 }\nmain().then(() => ${wait})`,
      /^memoise-kit: a\.mjs:2 .*into the body.*\n$/,
    ],
    [`await ${wait} // memoise: always`, /^$/],
    [`const a = await ${wait}`, /^$/],
  ])('is told of only if it will run again unasked: %s', async (code, message) => {
    expect((await new Workspace({ 'a.mjs': code }).command('run a.mjs')).stderr).toMatch(message);
  });
});

it("tells of a document's slow statement by the author's line, and not in what is woven", async () => {
  const slow = 'await new Promise((done) => setTimeout(done, 1100, process.pid))';
  const workspace = new Workspace({
    'a.Rnw': `Text\n\n<<>>=\nconst a = ${slow}\n@\n<<cache=false>>=\nconst b = ${slow}\n@\n`,
  });
  const { stderr } = await workspace.command('weave a.Rnw');
  expect(stderr.match(/a\.Rnw:\d+ took/g)).toEqual(['a.Rnw:4 took']);
  expect(readFileSync(join(workspace.folder, 'a.tex'), 'utf8')).not.toContain('will run again');
});
