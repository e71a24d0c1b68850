// Usage: node test/package/check-install.js <tarball or git URL>
// Installs the package in an empty folder, as a user would, runs its README's first example there,
// weaves a page, and compiles a library that uses it.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { firstExample } from './readme-example.js';

const source = process.argv[2];
assert(source, 'Give the absolute path of a tarball, or a git URL.');

const app = mkdtempSync(join(tmpdir(), 'memoise-kit-app-'));
const readInstalled = (file) => readFileSync(join(app, 'node_modules', 'memoise-kit', file), 'utf8');

try {
  writeFileSync(join(app, 'package.json'), '{ "private": true }\n');
  const install = spawnSync('npm', ['install', '--no-audit', '--no-fund', '--loglevel=warn', source], {
    cwd: app,
    encoding: 'utf8',
  });
  assert.equal(install.status, 0, install.stderr);
  assert.doesNotMatch(install.stdout + install.stderr, /install.scripts/);

  for (const peer of Object.keys(JSON.parse(readInstalled('package.json')).peerDependencies)) {
    assert(!existsSync(join(app, 'node_modules', peer)), `${peer} should be optional, but was installed.`);
  }

  const modules = join(app, 'node_modules');
  // In whole blocks of 4 KiB, as `du` counts on most disks.
  const size = readdirSync(modules, { recursive: true })
    .map((name) => Math.ceil(lstatSync(join(modules, name)).size / 4096) * 4096)
    .reduce((sum, bytes) => sum + bytes);
  assert(size < 8e6, `The install takes ${size} bytes, which is over 8 MB.`);
  console.log(`The install takes ${(size / 1e6).toFixed(1)} MB.`);

  writeFileSync(join(app, 'page.qmd'), '---\ntitle: Sums\n---\n\n$x^2$ is `{js} 6 * 7`.\n');
  for (const [type, documents] of Object.entries({
    module: "(await import('memoise-kit/documents'))",
    commonjs: "require('memoise-kit/documents')",
  })) {
    const code = `${documents}.weave('page.qmd', { output: '${type}.html' })`;
    const flags = type === 'module' ? [] : ['--no-experimental-require-module'];
    execFileSync(process.execPath, [...flags, `--input-type=${type}`, '-e', code], { cwd: app });
    assert.match(readFileSync(join(app, `${type}.html`), 'utf8'), /<h1[^>]*>Sums.*<math.* is 42/s);
  }
  console.log('A page is woven with no further install.');

  const { esm, commonjs, expected } = firstExample(readInstalled('README.md'));
  for (const [file, code] of Object.entries({ 'example.mjs': esm, 'example.cjs': commonjs })) {
    writeFileSync(join(app, file), code);
    const run = spawnSync(process.execPath, [file], {
      cwd: app,
      encoding: 'utf8',
      env: { ...process.env, FORCE_COLOR: '0' },
      timeout: 30_000,
    });
    assert.equal(run.status, 0, `${file} ${run.error ? 'did not finish' : 'failed'}:\n${run.stderr}`);
    assert.deepEqual(run.stdout.trimEnd().split('\n'), expected);
    console.log(`${file} prints what the README says.`);
  }

  // Only outside the package is its export map the one way to a type.
  copyFileSync(new URL('../fixtures/exported-results.ts', import.meta.url), join(app, 'library.mts'));
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = '--strict --declaration --target es2022 --module nodenext'.split(' ');
  execFileSync(process.execPath, [tsc, ...flags, 'library.mts'], { cwd: app, stdio: 'inherit' });
  console.log('A library can name the types of what it exports.');
} finally {
  rmSync(app, { recursive: true, force: true });
}
