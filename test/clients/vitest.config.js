import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Most of the time goes on waiting for servers.
  test: { include: ['*.test.js'], maxWorkers: 3, testTimeout: 40_000, hookTimeout: 40_000 },
});
