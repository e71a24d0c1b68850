import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { startRedis } from '../support/redis-server.js';
import { runNode } from './run-node.js';
import { scratchFolder } from './scratch-folder.js';

for (const environment of ['node', 'jsdom']) {
  test(`Jest requires every cache with no set-up, in its ${environment} environment`, async (t) => {
    const redis = await startRedis();
    t.after(() => redis.stop());
    const { stdout } = await runNode(['../node_modules/jest/bin/jest.js', '--json', `--env=${environment}`], {
      cwd: join(import.meta.dirname, 'jest'),
      env: { ...process.env, SCRATCH: scratchFolder(t), REDIS_URL: redis.url },
    });
    assert.equal(JSON.parse(stdout).numPassedTests, 4);
  });
}
