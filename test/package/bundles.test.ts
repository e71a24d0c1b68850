import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis, temporaryFolder } from '../support/backends.js';

const root = join(import.meta.dirname, '../..');

describe.each([
  { format: 'esm', file: 'app.mjs' },
  { format: 'cjs', file: 'app.cjs' },
] as const)('a bundle for Node in the $format format', ({ format, file }) => {
  async function runBundled(source: string, folder: string): Promise<unknown> {
    const outfile = join(folder, file);
    const stdin = {
      contents: `const report = (value) => console.log(JSON.stringify(value));${source}`,
      resolveDir: root,
    };
    await build({ stdin, bundle: true, platform: 'node', format, outfile, logLevel: 'error' });
    return JSON.parse((await promisify(execFile)(process.execPath, [outfile])).stdout);
  }

  const app = (kind: string, target: unknown) => `
    import { memoise } from 'memoise-kit';
    import { ${kind}Cache as open } from 'memoise-kit/${kind}';
    const cache = open(${JSON.stringify(target)}, { timeout: '10s' });
    const pid = memoise(async (query) => process.pid, { cache, name: 'pid', version: 1 });
    pid({ text: 'é😀', bytes: Uint8Array.of(1) }).then(report);`;

  test('shares a disk cache with the installed package, with nothing installed beside it', async () => {
    const source = app('disk', { dir: temporaryFolder() });
    expect(await runBundled(source, temporaryFolder())).toBe(await inAnotherProcess(source));
  });

  test.each([
    ['sqlite', () => join(temporaryFolder(), 'cache.sqlite')],
    ['redis', async () => (await emptyRedis()).url],
  ])('finds the %s driver that is installed beside it', async (kind, target) => {
    const folder = temporaryFolder();
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
    const source = app(kind, await target());
    expect(await runBundled(source, folder)).toBe(await inAnotherProcess(source));
  });
});

test('TypeScript parses every built file, as ts-jest has it do', () => {
  const files = readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' });
  const built = files.filter((name) => name.endsWith('.js'));
  const faulty = built.filter((fileName) => {
    const code = readFileSync(join(root, 'dist', fileName), 'utf8');
    return ts.transpileModule(code, { fileName, reportDiagnostics: true }).diagnostics!.length > 0;
  });
  expect(built).toContain(join('src', 'index.js'));
  expect(faulty).toEqual([]);
});
