import { defineConfig } from 'vitest/config';

const systemTests = 'test/**/*.system.test.ts';

const ordinary = {
  include: ['test/**/*.test.ts'],
  exclude: [systemTests],
  typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
};

// `--mode system` picks the tests that need programs which npm cannot install: Chromium and pdflatex.
export default defineConfig(({ mode }) => ({
  test: {
    ...(mode === 'system' ? { include: [systemTests] } : ordinary),
    globalSetup: 'test/support/fetch-programs.js',
    execArgv: ['--expose-gc'],
    // Most of the time goes on waiting for servers and child processes.
    maxWorkers: 3,
    testTimeout: 30_000,
    hookTimeout: 30_000,
  },
}));
