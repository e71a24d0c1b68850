import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis, temporaryFolder } from '../support/backends.js';
import { startRedis } from '../support/redis-server.js';

const root = join(import.meta.dirname, '../..');

const opening = (kind: string, target: unknown, timeout = '10s') => `
  import { memoise } from 'memoise-kit';
  import { ${kind}Cache as open } from 'memoise-kit/${kind}';
  const cache = open(${JSON.stringify(target)}, { timeout: '${timeout}' });`;

describe.each<[string, () => unknown]>([
  ['disk', () => ({ dir: temporaryFolder() })],
  ['sqlite', () => join(temporaryFolder(), 'cache.sqlite')],
  ['redis', async () => (await emptyRedis()).url],
])('a script that never closes its %s cache', (kind, newTarget) => {
  it('exits by itself, but only after the work that it did not wait for', async () => {
    const prelude = `${opening(kind, await newTarget())}
      const pid = memoise(async () => process.pid, { cache, name: 'pid', maxAge: '1h' });`;
    const first = await inAnotherProcess(`${prelude}
      pid().then((answer) => {
        for (let key = 0; key < 50; key++) cache.set(String(key), key, '1h');
        report(answer);
      });`);
    expect(await inAnotherProcess(`${prelude} report([await pid(), await cache.size()]);`)).toEqual([
      first,
      51,
    ]);
  });
});

it.each(['kill', 'freeze'] as const)('a script gets its answer and exits after Redis’s %s', async (fault) => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  await redis[fault]();
  const answer = await inAnotherProcess(`${opening('redis', redis.url, '200ms')}
    report(await memoise(async () => 1, { cache, name: 'one', onError() {} })());`);
  expect(answer).toBe(1);
});

it.each(['sqlite', 'redis'])('%sCache() gives the command that installs its missing peer', async (kind) => {
  const copy = temporaryFolder();
  for (const name of ['dist', 'package.json'])
    cpSync(join(root, name), join(copy, name), { recursive: true });
  mkdirSync(join(copy, 'node_modules'));
  for (const name of ['keyv', 'object-hash'])
    symlinkSync(join(root, 'node_modules', name), join(copy, 'node_modules', name));

  const error = await inAnotherProcess(
    `import { ${kind}Cache as open } from '${pathToFileURL(copy).href}/dist/adapters/${kind}/index.js';
    try {
      open('${kind}://unused');
    } catch ({ code, message }) {
      report({ code, message });
    }`,
    {
      env: { NODE_PATH: '' },
      flags: process.getBuiltinModule('node:sqlite') ? ['--no-experimental-sqlite'] : [],
    },
  );
  // The latest @keyv/redis needs Node 22.
  const version = kind === 'redis' && parseInt(process.versions.node) < 22 ? '@5' : '';
  expect(error).toEqual({
    code: 'MISSING_PEER',
    message: `${kind}Cache() needs @keyv/${kind}, which is not installed. Run: npm install @keyv/${kind}${version}`,
  });
});
