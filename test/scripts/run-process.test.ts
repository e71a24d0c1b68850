import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { nodeBinary } from '../support/node-versions.js';
import { bench, COMMAND, linesMarked } from './differential-bench.js';

const node = process.execPath;

const TYPESCRIPT = {
  'lib/scale.ts': `import { factor } from './factor.ts';
    export interface Row { v: number }
    export const scale = ({ v }: Row): Row => ({ v: v * factor });`,
  'lib/factor.ts': 'export const factor: number = 2;',
  'a.txt': '1\n2\n',
  'package.json': '{ "type": "module" }',
  's.ts': `import { createReadStream } from 'node:fs';
    import { readFile } from 'node:fs/promises';
    import { createInterface } from 'node:readline';
    import { scale, type Row } from './lib/scale.ts';
    const rows: Row[] = []; // loads
    for await (const line of createInterface({ input: createReadStream('a.txt') })) rows.push({ v: +line }); // loads
    const text = (await readFile('a.txt', 'utf8')) as string; // loads
    const reply = await (await fetch('data:,3')).text(); // loads
    const response = await fetch('data:,4'); // loads
    const body = await response.text(); // loads
    const waited = await Promise.resolve(body); // loads
    const scaled = rows.map(scale);
    const again = await import('./lib/scale.ts');
    console.log(scaled, text.length, reply, again.scale === scale);
    setTimeout(() => console.log(rows.length));`,
};

describe.each([
  ['this Node', () => node],
  ['Node 22', () => nodeBinary(22)],
  ['Node 24', () => nodeBinary(24)],
])('on %s', (_, binary) => {
  it('TypeScript runs with its local imports, and follows an edit to one of them', async () => {
    const { cached, write } = bench(TYPESCRIPT, 's.ts');
    const given = { node: binary() };
    const printed = (a: number, b: number) => ({
      stdout: `[ { v: ${a} }, { v: ${b} } ] 4 3 true\n2\n`,
      stderr: '',
      status: 0,
    });
    expect(await cached(given)).toMatchObject(printed(2, 4));
    write({ 'lib/factor.ts': 'export const factor: number = 3;' });
    const edited = await cached(given);
    expect(edited).toMatchObject(printed(3, 6));
    expect(edited.loaded, edited.log).toEqual(linesMarked(TYPESCRIPT['s.ts'], 'loads'));
  });
});

describe('a script that stops early', () => {
  it('has its error at its own file, line and column, and keeps the statements that finished', async () => {
    const { cached } = bench({ 's.mjs': 'const a = [1];\n\nconst b = a.missing.x;\n' });
    await cached({ node });
    const again = await cached({ node });
    expect(again).toMatchObject({ status: 1, loaded: [1] });
    expect(again.stderr).toMatch(/TypeError.*\n.*s\.mjs:3:21/);
  });

  it('exits with the status that it gives process.exit', async () => {
    const code = `const a = [1];\nprocess.on('exit', () => console.log(a));\nconst b = process.exit(3);`;
    const { agree } = bench({ 's.mjs': code });
    await agree({ node });
    expect(await agree({ node })).toMatchObject({ status: 3, loaded: [1] });
  });

  it('loses nothing that it had finished when it is killed', async () => {
    const code = `const a = [1];\na.push(2);
      const b = process.env.DIE ? process.kill(process.pid, 'SIGKILL') : 3;\nconsole.log(a, b);`;
    const { cached, agree } = bench({ 's.mjs': code });
    expect(await cached({ node, env: { DIE: '1' } })).toMatchObject({ stdout: '', status: NaN });
    expect((await agree({ node })).loaded).toEqual([1, 2]);
  });

  it('says where a syntax error is', async () => {
    const { cached } = bench({ 's.mjs': 'const a = 1;\nconst = 2;' });
    await expect(cached()).rejects.toThrow(/s\.mjs:2: SyntaxError/);
  });

  it('says what to change in a module that uses require', async () => {
    const { cached } = bench({ 's.mjs': "const fs = require('node:fs');" });
    await expect(cached()).rejects.toThrow(/s\.mjs:1: `require` is CommonJS.*import x from/);
  });
});

describe('a statement is never loaded if it', () => {
  it('reads standard input, however it came by it', () => {
    const code = `import { stdin } from 'node:process';\nimport { text } from 'node:stream/consumers';
      const given = await text(stdin);\nconsole.log(given);`;
    const { folder } = bench({ 's.mjs': code });
    const run = (input: string) =>
      execFileSync(node, [COMMAND, 'run', 's.mjs'], { cwd: folder, input, encoding: 'utf8' });
    expect([run('one'), run('two')]).toEqual(['one\n', 'two\n']);
  });

  it('starts a process or a worker, however it does so', async () => {
    const code = `import { execFile } from 'node:child_process';
      import { once } from 'node:events';
      import { promisify } from 'node:util';
      import { Worker } from 'node:worker_threads';
      const a = await once(new Worker('', { eval: true, execArgv: [] }), 'exit');
      const b = await promisify(execFile)(process.execPath, ['-v']);`;
    const { log } = await bench({ 's.mjs': code }).cached();
    expect(log).toMatch(/line 5 ran: .*worker_threads.*\nline 6 ran: it starts a process/);
  });
});

describe('a script as people save it', () => {
  const code = 'const a = `x\ny`.length;\nconsole.log(a, "é");\n';

  it.each([
    ['with a byte-order mark', 's.mjs', `\ufeff${code}`],
    ['with CRLF', 's.mjs', code.replaceAll('\n', '\r\n')],
    ['with a shebang', 's.mjs', `#!/usr/bin/env node\n${code}`],
    [
      'under a path with spaces, accents and signs',
      'mes données #1/été 100%.mjs',
      `import './b é.mjs';${code}`,
    ],
  ])('runs and loads %s', async (_, name, text) => {
    const { agree } = bench({ [name]: text, 'mes données #1/b é.mjs': 'console.log(1);' }, name);
    await agree();
    expect((await agree()).loaded).toHaveLength(1);
  });
});
