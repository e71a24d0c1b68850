import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/backends.js';
import { lastReleaseFolder } from '../support/last-release.js';
import { startRedis } from '../support/redis-server.js';

const root = join(import.meta.dirname, '../..');

/** A project in which either release can be installed. */
function project() {
  const cwd = temporaryFolder();
  const installed = join(cwd, 'node_modules/memoise-kit');
  mkdirSync(join(cwd, 'node_modules'));
  for (const name of ['keyv', '@keyv'])
    symlinkSync(join(root, 'node_modules', name), join(cwd, 'node_modules', name));
  copyFileSync(join(root, 'test/fixtures/last-release/program.js'), join(cwd, 'program.mjs'));
  return (release: string, ...args: string[]) => {
    rmSync(installed, { force: true });
    symlinkSync(release, installed);
    return promisify(execFile)(process.execPath, ['--no-warnings', ...args], { cwd });
  };
}

test('a program written for the last release does the same on this one, and finds all that it stored', async () => {
  const [old, upgraded] = await Promise.all(
    [lastReleaseFolder, root].map(async (release) => {
      const [node, redis] = [project(), await startRedis()];
      onTestFinished(redis.stop);
      expect((await node(lastReleaseFolder, 'program.mjs', redis.url)).stdout.match(/^ran /gm)).toHaveLength(
        26,
      );
      return node(release, 'program.mjs', redis.url, 'again');
    }),
  );
  expect(old.stdout).not.toContain('ran ');
  expect(upgraded).toEqual(old);
});

test('every export of the last release is still there', async () => {
  const { exports } = JSON.parse(readFileSync(join(lastReleaseFolder, 'package.json'), 'utf8'));
  const paths = Object.keys(exports).filter((path) => path !== './package.json');
  const list = `for (const path of ${JSON.stringify(paths)})
    for (const [name, value] of Object.entries(await import(path.replace('.', 'memoise-kit'))))
      console.log(path, name, typeof value);`;
  const node = project();
  const exportsOf = async (release: string) =>
    (await node(release, '--input-type=module', '-e', list)).stdout.split('\n');
  const old = await exportsOf(lastReleaseFolder);
  expect(old).toContain('./scripts runScript function');
  expect(await exportsOf(root)).toEqual(expect.arrayContaining(old));
});

test('every command and flag of the last release is still there', async () => {
  const node = project();
  async function flagsOf(release: string, ...command: string[]): Promise<string[]> {
    const { stdout } = await node(release, join(release, 'dist/src/cli/main.js'), ...command, '--help');
    const [own, others = ''] = stdout.split('Commands:');
    const flags = Array.from(own.matchAll(/--[\w-]+/g), ([flag]) => [...command, flag].join(' '));
    for (const [, name] of others.matchAll(/^ {2}(?!help)([a-z]+) /gm))
      flags.push(...(await flagsOf(release, ...command, name)));
    return flags;
  }
  const old = await flagsOf(lastReleaseFolder);
  expect(old).toContain('cache prune --max-size');
  expect(await flagsOf(root)).toEqual(expect.arrayContaining(old));
}, 120_000);
