import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { nodeBinary } from '../support/node-versions.js';
import { project, repository } from './project.js';

const failing = `
  const { memoryCache } = await import('memoise-kit');
  const { cached } = await import('memoise-kit/dependencies');
  const rate = 2;
  try { cached(() => rate, { cache: memoryCache() }); } catch ({ code, message }) { console.log(JSON.stringify({ code, message })); }`;
const noInspector = { code: 'NO_INSPECTOR', message: expect.stringContaining('node:inspector') as string };

it('says so when the runtime denies the inspector', async () => {
  const { run } = project({ 'main.mjs': failing });
  expect(await run(['--permission', '--allow-fs-read=*', 'main.mjs'], nodeBinary(24))).toEqual(noInspector);
});

it('says so when the runtime has no inspector', async () => {
  const { run } = project({
    'main.mjs': `
      const { getBuiltinModule } = process;
      process.getBuiltinModule = (name) => (name.endsWith('inspector') ? undefined : getBuiltinModule(name));
      ${failing}`,
  });
  expect(await run(['main.mjs'])).toEqual(noInspector);
});

it.each([22, 24] as const)('reads a variable that is not yet initialised, on Node %i', async (major) => {
  const { run } = project({
    'main.mjs': `
      import { cached } from 'memoise-kit/dependencies';
      const pick = (early) => (early ? 1 : later);
      const later = cached(() => pick(true));
      console.log(JSON.stringify({ later }));`,
  });
  expect(await run(['main.mjs'], nodeBinary(major))).toEqual({ later: 1 });
});

it('leaves nothing on globalThis and opens no port, even after an error', async () => {
  const { run } = project({
    'main.mjs': `
      import { url } from 'node:inspector';
      import { cached } from 'memoise-kit/dependencies';
      void [performance, crypto, FormData];
      const before = Reflect.ownKeys(globalThis);
      const pending = Promise.resolve();
      const helper = () => url;
      cached(() => typeof helper());
      try { cached(() => pending); } catch {}
      const added = Reflect.ownKeys(globalThis).filter((key) => !before.includes(key));
      console.log(JSON.stringify({ added: added.map(String), port: url() ?? null }));`,
  });
  expect(await run(['main.mjs'])).toEqual({ added: [], port: null });
});

it('does not keep alive what it has read', async () => {
  const { run } = project({
    'main.mjs': `
      import { cached } from 'memoise-kit/dependencies';
      function read(rows) { cached(() => rows.length); return new WeakRef(rows); }
      const rows = read([1, 2]);
      await new Promise(setImmediate);
      gc();
      console.log(JSON.stringify({ alive: rows.deref() !== undefined }));`,
  });
  expect(await run(['--expose-gc', 'main.mjs'])).toEqual({ alive: false });
});

it("is not loaded by importing 'memoise-kit'", async () => {
  const { run } = project({
    'main.mjs': `
      import { registerHooks } from 'node:module';
      const loaded = [];
      registerHooks({ load: (url, context, next) => (loaded.push(url), next(url, context)) });
      await import('memoise-kit');
      console.log(JSON.stringify({ loaded }));`,
  });
  const loaded = (await run(['main.mjs'], nodeBinary(24))).loaded as string[];
  // The build joins modules into a few files, and heads each with its path.
  const code = loaded
    .flatMap((url) => (url.startsWith('file:') ? readFileSync(new URL(url), 'utf8') : []))
    .join('');
  expect(code).toContain('// src/memoise/memoise.ts');
  expect(code).not.toContain('// src/dependencies/');
  expect(loaded.filter((url) => /src\/dependencies|acorn|eslint-scope|inspector/.test(url))).toEqual([]);
});

it('runs the example in the docs, with its results in .memoise-cache', async () => {
  const page = readFileSync(join(repository, 'docs', 'dependencies.md'), 'utf8');
  const example = /```js\n([^]*?)```/.exec(page)?.[1] ?? '';
  const { run, folder } = project({
    'main.mjs': `const lines = [];
      const console = { log: (value) => lines.push(value) };
      ${example}
      process.stdout.write(JSON.stringify(lines));`,
  });
  expect(await run(['main.mjs'])).toEqual([200, ['convert > rate'], 300, 1000]);
  expect(readdirSync(join(folder, '.memoise-cache'))).not.toEqual([]);
});
