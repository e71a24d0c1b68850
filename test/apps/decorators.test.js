import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { createProject } from './project.js';

const project = createProject();
const outfile = join(project.folder, 'nest-app.js');
await build({
  entryPoints: [join(project.folder, 'nest-app.ts')],
  outfile,
  tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
});
const { createApp, Reports, forget, isMemoised } = await import(pathToFileURL(outfile).href);
const app = await createApp();
await app.listen(0, '127.0.0.1');
after(() => app.close());
const url = await app.getUrl();

for (const place of ['above', 'below', 'between', 'combined']) {
  test(`a NestJS route keeps its role guard, and is cached: @memoised ${place}`, async () => {
    const get = (role, id) => fetch(`${url}/${place}/${id}`, { headers: { role } });
    const asAdmin = async (id) => (await get('admin', id)).json();
    assert.equal((await get('guest', 'a')).status, 403);

    const { run } = await asAdmin('a');
    assert.deepEqual(await asAdmin('a'), { id: 'a', run });
    assert.deepEqual(await asAdmin('b'), { id: 'b', run: run + 1 });
    assert.equal((await get('guest', 'a')).status, 403);

    const method = app.get(Reports)[place];
    assert.deepEqual([isMemoised(method), forget(method)], [true, true]);
    assert.deepEqual(await asAdmin('a'), { id: 'a', run: run + 2 });
  });
}

for (const library of ['reflect-metadata', '@abraham/reflection']) {
  test(`a wrapper has the function's metadata under ${library}`, async () => {
    const report = await project.report(process.execPath, ['metadata.js', library]);
    assert.deepEqual(report, { wrapper: ['admin', '/'], leaked: false, memoised: true, bypassed: false });
  });
}

test('a method keeps what standard decorators attach, in either order', async () => {
  await build({
    entryPoints: [join(project.folder, 'standard-decorators.ts')],
    outdir: project.folder,
    target: 'es2022',
    tsconfigRaw: {},
  });
  const kept = { memoised: true, roles: Array(5).fill('admin') };
  const report = await project.report(process.execPath, ['standard-decorators.js']);
  assert.deepEqual(report, { above: kept, below: kept });
});
