import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runScript } from '../../src/scripts/run-script.js';
import { bench } from './differential-bench.js';

const LARGE = `const x = Array.from({ length: 5000 }, (_, i) => i);\nconst s = x.length;\nconsole.log(s);`;

function largestObject(dir: string): string {
  const paths = readdirSync(join(dir, 'objects')).map((name) => join(dir, 'objects', name));
  return paths.sort((a, b) => statSync(b).size - statSync(a).size)[0] as string;
}

describe('stored objects', () => {
  it('are not read unless a running statement touches them', async () => {
    const { dir, cached, agree } = bench({ 's.mjs': LARGE });
    await cached();
    // With its size kept and an old time, only reading it would show that it is nonsense.
    const object = largestObject(dir);
    writeFileSync(object, Buffer.alloc(statSync(object).size));
    utimesSync(object, 1, 1);
    expect((await agree()).loaded).toEqual([1, 2]);
  });

  it('are made again when they are damaged', async () => {
    const { dir, cached, agree } = bench({ 's.mjs': `${LARGE}\nconsole.log(x[7]);` });
    await cached();
    writeFileSync(largestObject(dir), 'half');
    expect((await agree()).loaded).toEqual([2]);
  });

  it('outlive an edit, so that undoing it runs nothing', async () => {
    const { write, cached, agree } = bench({ 's.mjs': LARGE });
    await cached();
    write({ 's.mjs': LARGE.replace('5000', '6') });
    await cached();
    write({ 's.mjs': LARGE });
    expect((await agree()).loaded).toEqual([1, 2]);
  });

  it('freeze randomness, draw by draw, until the run is forced', async () => {
    const { folder, dir } = bench({
      's.mjs': 'let a = Math.random();\nconsole.log(a);\na = Math.random();\nconsole.log(a);',
    });
    const run = async (force = false) =>
      (await runScript(join(folder, 's.mjs'), { dir, force, quiet: true })).stdout;
    const [cold, warm, forced, after] = [await run(), await run(), await run(true), await run()];
    expect(new Set(cold.trim().split('\n')).size).toBe(2);
    expect([warm, after]).toEqual([cold, forced]);
    expect(forced).not.toBe(cold);
  });
});

describe('a directory', () => {
  it('serves several scripts, each with a log that says what ran and why', async () => {
    const { folder, dir, write } = bench({ 'a.mjs': 'const n = 1;\nconst m = n;', 'b.mjs': 'const n = 2;' });
    const run = async (name: string) =>
      (await runScript(join(folder, name), { dir })).statements.map(({ status }) => status);
    await run('a.mjs');
    await run('b.mjs');
    write({ 'a.mjs': 'const n = 3;\nconst m = n;' });
    expect([await run('a.mjs'), await run('b.mjs')]).toEqual([['ran', 'ran'], ['loaded']]);
    const [a, b] = readdirSync(join(dir, 'scripts'))
      .sort()
      .map((name) => readFileSync(join(dir, 'scripts', name, 'run.log'), 'utf8'));
    expect(a).toMatch(/1 ran .*its code is new\n2 ran .*n changed\nfinished/);
    expect(b).toMatch(/1 loaded .*nothing that it reads has changed/);
  });
});
