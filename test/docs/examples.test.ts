import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import stripTypes from 'ts-blank-space';
import { expect, onTestFinished, test } from 'vitest';
import { codeBlocks, promisedOutput } from '../package/readme-example.js';
import { startRedis } from '../support/redis-server.js';
import { pages, readPage, root } from './pages.js';

/** What the README's fragments take for granted. They are globals, so that a fragment can declare its own. */
const prelude = `
  import { memoise } from 'memoise-kit';

  const names = new Map();
  globalThis.fetches = 0;
  globalThis.fetchUser = async (user) => (fetches++, { name: names.get(user.id ?? user) ?? 'Old name' });
  globalThis.rename = async (id, name) => void names.set(id, name);
  globalThis.getUser = memoise(fetchUser);
`;

const vitest = join(root, 'node_modules', 'vitest', 'vitest.mjs');

function blocksOf(page: string, language: string) {
  return codeBlocks(readPage(page))
    .filter((block) => block.language === language)
    .map(({ code, line }) => ({ code, place: `${page}:${line}` }));
}

/** Runs Node in a new folder that has these files, the built package, and the packages of this repository. */
async function run(files: Record<string, string>, args: string[], env = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'memoise-kit-example-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));

  const modules = join(folder, 'node_modules');
  mkdirSync(modules);
  symlinkSync(root, join(modules, 'memoise-kit'), 'junction');
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (!name.startsWith('.')) symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction');
  }
  for (const [name, text] of Object.entries({ 'prelude.mjs': prelude, ...files }))
    writeFileSync(join(folder, name), text);

  return promisify(execFile)(process.execPath, args, {
    cwd: folder,
    env: { ...process.env, FORCE_COLOR: undefined, NO_COLOR: '1', ...env },
    timeout: 25_000,
  });
}

async function expectPromisedOutput(code: string, env = {}): Promise<void> {
  const { stdout, stderr } = await run({ 'example.mjs': code }, ['example.mjs'], env);
  // A result that was not stored, or a store that failed, shows only as a warning.
  expect(stderr).toBe('');
  expect(stdout.split('\n').slice(0, -1)).toEqual(promisedOutput(code));
}

async function expectTestsToPass(code: string): Promise<void> {
  const files = { 'example.test.mjs': code };
  if (code.includes("from 'node:test'")) {
    expect((await run(files, ['--test', '--test-reporter=tap'])).stdout).toMatch(/^# pass [1-9]/m);
  } else {
    expect((await run(files, [vitest, 'run', '--globals'])).stdout).toMatch(/Tests +\d+ passed/);
  }
}

async function expectWorkersToShare(code: string): Promise<void> {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  for (const fetches of [1, 0]) {
    const call = `await getUser({ id: 7 });\nconsole.log(fetches); // ${fetches}\n`;
    await expectPromisedOutput(code + call, { REDIS_URL: redis.url });
  }
}

const isTestFile = (code: string) => /^test\(/m.test(code);

for (const { place, code } of pages.flatMap((page) => blocksOf(page, 'js'))) {
  if (isTestFile(code)) test(`the tests at ${place} pass`, () => expectTestsToPass(code));
  else test(`the example at ${place} prints what it says`, () => expectPromisedOutput(code));
}

for (const { place, code } of blocksOf('README.md', 'ts')) {
  const whole = `import './prelude.mjs';\n${stripTypes(code)}`;
  if (isTestFile(code)) test(`the tests at ${place} pass`, () => expectTestsToPass(whole));
  else if (code.includes('REDIS_URL'))
    test(`workers that run ${place} share a result`, () => expectWorkersToShare(whole));
  else test(`the fragment at ${place} prints what it says`, () => expectPromisedOutput(whole));
}

test('the README has examples and fragments to run', () => {
  expect(blocksOf('README.md', 'js')).not.toEqual([]);
  expect(blocksOf('README.md', 'ts')).not.toEqual([]);
});
