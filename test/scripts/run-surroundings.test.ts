import { linkSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { bench } from './differential-bench.js';

const node = process.execPath;

const printing = (expression: string, before = ''): string =>
  `import fs from 'node:fs';\nimport os from 'node:os';\n${before}\nconst seen = ${expression};\nconsole.log(seen);`;

describe('a statement runs again after a change to', () => {
  type Change = [name: string, script: string, change: (at: (name: string) => string) => void];

  it.each<Change>([
    [
      'a file that it opens, which an earlier one streamed',
      printing(
        `await (async (file) => [await file.readFile('utf8'), await file.close()])(await fs.promises.open('file'))`,
        `for await (const _ of fs.createReadStream('file'));`,
      ),
      (at) => writeFileSync(at('file'), 'two'),
    ],
    ...Object.entries({
      fstatSync: `fs.fstatSync(fd).size`,
      fstat: `await new Promise((done) => fs.fstat(fd, (_, { size }) => done(size)))`,
      read: `await new Promise((done) => fs.read(fd, (_, count) => done(count)))`,
      readv: `await new Promise((done) => fs.readv(fd, [Buffer.alloc(9)], (_, count) => done(count)))`,
      createReadStream: `String(await fs.createReadStream('', { fd }).toArray())`,
    }).map(([name, expression]): Change => [
      `a file that it reads by its descriptor, with ${name}`,
      printing(expression, `const fd = fs.openSync('file');`),
      (at) => writeFileSync(at('file'), 'three'),
    ]),
    [
      'a link that it resolves natively',
      printing(`fs.realpathSync.native('link').slice(-4)`),
      (at) => (rmSync(at('link')), symlinkSync('other', at('link'))),
    ],
    [
      'a link that leads nowhere',
      printing(`fs.lstatSync('new', { throwIfNoEntry: false }) !== undefined`),
      (at) => symlinkSync('nowhere', at('new')),
    ],
    [
      'the type of an entry that it lists',
      printing(`fs.readdirSync('.', { withFileTypes: true }).some((entry) => entry.isSymbolicLink())`),
      (at) => (rmSync(at('link')), writeFileSync(at('link'), '')),
    ],
    [
      "a file's count of links",
      printing(`fs.statSync('file').nlink`),
      (at) => linkSync(at('file'), at('new')),
    ],
  ])('%s', async (_, script, change) => {
    const { folder, agree } = bench({ 's.mjs': script, file: 'one', other: 'one' });
    symlinkSync('file', join(folder, 'link'));
    const before = await agree({ node });
    change((name) => join(folder, name));
    expect((await agree({ node })).stdout).not.toBe(before.stdout);
  });

  it.each([
    ['LC_MESSAGES', 'de_DE.UTF-8', '(1234.5).toLocaleString()'],
    ['TMPDIR', '/else', 'os.tmpdir()'],
    ['HOME', '/else', `os.homedir().endsWith('else')`],
  ])('%s, which Node reads for it', async (name, value, expression) => {
    const { agree } = bench({ 's.mjs': printing(expression) });
    const before = await agree({ node });
    expect((await agree({ node, env: { [name]: value } })).stdout).not.toBe(before.stdout);
  });
});
