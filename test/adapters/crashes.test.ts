import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis, temporaryFolder } from '../support/backends.js';

const KILLS = 5;
const MAX_ENTRIES = 8;
const MAX_SIZE = 600_000;

/** A value is one line many times over, so a torn one or another key's is plain to see. */
const prelude = (kind: string, target: string) => `
  import { ${kind}Cache as open } from 'memoise-kit/${kind}';
  const limits = { maxEntries: ${MAX_ENTRIES}, maxSize: ${MAX_SIZE} };
  const target = ${JSON.stringify(target)};
  const cache = ${kind === 'disk' ? 'open({ dir: target, pruneRate: 1, ...limits })' : "open(target, { timeout: '20s', ...limits })"};
  const valueFor = (key, stamp) => (key + ' ' + stamp + '\\n').repeat(key === 'large' ? 15_000 : 2000);
  const isWhole = (key, value) => value === valueFor(key, value.slice(key.length + 1, value.indexOf('\\n')));`;

/** Says when it has got going, and works until its input ends. A damaged entry would show on stderr. */
const WRITER = `
  let stopped = false;
  process.stdin.on('end', () => (stopped = true)).resume();
  const anyKey = () => (Math.random() < 0.3 ? 'large' : 'key' + Math.floor(Math.random() * 20));
  for (let round = 0; !stopped; round++) {
    const [written, read] = [anyKey(), anyKey()];
    await cache.set(written, valueFor(written, process.pid + '.' + round));
    const value = await cache.get(read);
    if (value !== undefined && !isWhole(read, value)) throw new Error('A wrong value under ' + read);
    if (round === 5) console.log('writing');
    await new Promise((resolve) => setTimeout(resolve));
  }`;

function startWriter(source: string) {
  const child = spawn(process.execPath, ['--input-type=module', '--eval', source + WRITER], {
    cwd: join(import.meta.dirname, '../..'),
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let errors = '';
  child.stderr.on('data', (text: Buffer) => (errors += text.toString()));
  const ended = once(child, 'close').then(() => ({ status: child.signalCode ?? child.exitCode, errors }));
  return { child, ended, writing: Promise.race([once(child.stdout, 'data'), ended]) };
}

it.each<[string, () => string | Promise<string>]>([
  ['disk', temporaryFolder],
  ['sqlite', () => join(temporaryFolder(), 'cache.sqlite')],
  ['redis', async () => (await emptyRedis()).url],
])(
  'four processes share a %s cache while one is killed again and again',
  async (kind, newTarget) => {
    const target = await newTarget();
    const source = prelude(kind, target);
    const survivors = [1, 2, 3].map(() => startWriter(source));
    for (let kill = 0; kill < KILLS; kill++) {
      const victim = startWriter(source);
      await Promise.all([victim, ...survivors].map(({ writing }) => writing));
      victim.child.kill('SIGKILL');
      expect(await victim.ended).toEqual({ status: 'SIGKILL', errors: '' });
    }
    for (const { child } of survivors) child.stdin.end();
    for (const { ended } of survivors) expect(await ended).toEqual({ status: 0, errors: '' });

    // On disk a writer can die between storing and pruning, so the limits are due only at the next write.
    const after = (await inAnotherProcess(`${source}
      if (cache.sync) cache.set('last', valueFor('last', 0));
      const whole = [];
      for (const key of await cache.keys()) whole.push(isWhole(key, await cache.get(key)));
      report({ ...(await cache.stats()), whole });`)) as { entries: number; bytes: number; whole: boolean[] };
    expect(new Set(after.whole)).toEqual(new Set([true]));
    expect(after.entries).toBeLessThanOrEqual(MAX_ENTRIES);
    expect(after.bytes).toBeLessThanOrEqual(MAX_SIZE);
    if (kind === 'disk') expect(readdirSync(target)).toHaveLength(after.entries);
  },
  120_000,
);
