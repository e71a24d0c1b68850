import assert from 'node:assert/strict';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { codeBlocks } from '../package/readme-example.js';
import { startRedis } from '../support/redis-server.js';
import { passesInJest } from './passes-in-jest.js';
import { scratchFolder } from './scratch-folder.js';

const specs = join(import.meta.dirname, 'jest');

test('Jest requires every cache with no set-up', async (t) => {
  const redis = await startRedis();
  t.after(() => redis.stop());
  assert.equal(await passesInJest(specs, [], { SCRATCH: scratchFolder(t), REDIS_URL: redis.url }), 6);
});

test("all but Redis, whose driver needs setImmediate, work in Jest's jsdom environment", async (t) => {
  const flags = ['--env=jsdom', '--testNamePattern=^(?!.*Redis)'];
  assert.equal(await passesInJest(specs, flags, { SCRATCH: scratchFolder(t) }), 5);
});

test("the manual's example for Jest passes", async (t) => {
  const page = readFileSync(new URL('../../docs/testing.md', import.meta.url), 'utf8');
  const { code } = codeBlocks(page).find(({ language }) => language === 'cjs');
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'package.json'), '{}');
  writeFileSync(join(folder, 'example.test.js'), code);
  symlinkSync(join(import.meta.dirname, 'node_modules'), join(folder, 'node_modules'));
  assert.equal(await passesInJest(folder), 2);
});
