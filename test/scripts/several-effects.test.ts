import { describe, expect, it } from 'vitest';
import { bench } from './differential-bench.js';

const COUNTER = {
  'node_modules/counter/package.json':
    '{ "name": "counter", "version": "1.0.0", "type": "module", "main": "index.js" }',
  'node_modules/counter/index.js': 'let n = 0; export const add = (by) => (n += by), total = () => n;',
};

describe('a statement that writes a file', () => {
  it('and then gives a package what a process printed makes the later users of that package run', async () => {
    const { write, agree } = bench({
      ...COUNTER,
      'by.txt': '1',
      's.mjs': `import { execSync } from 'node:child_process';
        import { writeFileSync } from 'node:fs';
        import { add, total } from 'counter';
        { writeFileSync('log.txt', 'adding'); const sum = add(Number(execSync('cat by.txt'))); }
        const n = total();
        console.log(n);`,
    });
    const given = { node: process.execPath };
    await agree(given);
    write({ 'by.txt': '2' });
    expect((await agree(given)).stdout).toBe('2\n');
  });

  const between = (statement: string) => `import fs from 'node:fs';
    const next = ((n) => (by) => (n += by))(0);
    const a = next(1);
    ${statement}
    const b = next(Number(process.env.BY ?? 1));
    console.log(a, b);`;

  it('and then changes the environment lets no state be skipped across it', async () => {
    const { write, agree } = bench({
      'by.txt': '1',
      's.mjs': between(
        "{ fs.writeFileSync('log.txt', ''); process.env.BY = fs.readFileSync('by.txt', 'utf8'); }",
      ),
    });
    const given = { node: process.execPath, env: { BY: '1' } };
    await agree(given);
    write({ 'by.txt': '2' });
    expect((await agree(given)).stdout).toBe('1 3\n');
  });

  it.each([
    "fs.writeFileSync('log.txt', 'text');",
    "await fs.promises.writeFile('log.txt', 'text');",
    "await new Promise((done) => fs.createWriteStream('log.txt').on('close', done).end('text'));",
  ])('and does nothing else lets state be skipped across it: %s', async (statement) => {
    const { agree } = bench({ 's.mjs': between(statement) });
    const given = { node: process.execPath };
    await agree(given);
    expect((await agree(given)).loaded).toEqual([2, 3, 5]);
  });
});
