import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { startRedis } from '../support/redis-server.js';
import { binary, createProject } from './project.js';

const project = createProject();
const redis = await startRedis();
after(() => redis.stop());

// Neither may fetch a package that it misses.
const runtimes = {
  bun: ['--no-install'],
  deno: ['run', '--cached-only', '--no-lock', '-RWES', `--allow-net=127.0.0.1:${redis.port}`],
};

for (const [name, flags] of Object.entries(runtimes)) {
  test(`${name} shares, stores and forgets in memory, on disk and on Redis, and then exits`, async () => {
    const expected = { together: [1, 1], later: [1, 2], time: 0, forgotten: 3, errors: [] };
    const report = await project.report(binary(name), [...flags, 'smoke.js', redis.url]);
    assert.deepEqual(report, { memory: expected, disk: expected, redis: expected });
  });

  test(`in ${name}, import and require share their functions`, async () => {
    const report = await project.report(binary(name), [...flags, 'import-and-require.js']);
    assert.deepEqual(report, { known: true, answers: [1, 1, 2] });
  });
}
