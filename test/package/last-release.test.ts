import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/backends.js';
import { lastRelease, lastReleaseCommand, lastReleaseFolder } from '../support/last-release.js';

const manifest = join(lastReleaseFolder, 'package.json');
const { dependencies, exports } = JSON.parse(readFileSync(manifest, 'utf8'));

test('the fixture of the last release has its own copy of each dependency', () => {
  expect(readdirSync(join(lastReleaseFolder, 'node_modules'))).toEqual(
    expect.arrayContaining(Object.keys(dependencies)),
  );
});

test('each of its entry points loads', async () => {
  for (const path of Object.keys(exports).filter((path) => path !== './package.json'))
    expect(Object.keys(await lastRelease(path.replace('.', 'memoise-kit') as 'memoise-kit'))).not.toEqual([]);
});

test('its command runs a script and weaves a document', async () => {
  const cwd = temporaryFolder();
  const command = (...args: string[]) =>
    promisify(execFile)(process.execPath, [lastReleaseCommand, ...args], { cwd });
  writeFileSync(join(cwd, 'sum.mjs'), 'const sum = 1 + 2;\nconsole.log(sum);\n');
  writeFileSync(join(cwd, 'report.md'), '| Answer |\n| - |\n| `{js} 6 * 7` |\n');

  expect((await command('run', 'sum.mjs')).stdout).toBe('3\n');
  await command('weave', 'report.md');
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('<td>42</td>');
});
