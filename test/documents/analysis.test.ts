import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { chunk, COMMAND, Desk, nowebChunk, SVG } from './desk.js';

const TEXT = `Prose.\n\n${chunk('ts data', 'const rows: number[] = [1, 2];')}${chunk('js fig=T', `const total = rows[0] + rows[1];\n'${SVG}'`)}\`{js} total\``;
const DIGEST: unknown = expect.stringMatching(/^[\da-f]{64}$/);

describe('the map file', () => {
  it('lists each chunk with its digest, objects and figures', async () => {
    const desk = new Desk({ 'a.md': TEXT });
    expect((await desk.weave('a.md')).map).toBe(desk.path('a.html.map.json'));
    expect(JSON.parse(desk.read('a.html.map.json'))).toEqual({
      format: 1,
      document: 'a.md',
      chunks: [
        { name: 'data', line: 3, digest: DIGEST, objects: [{ name: 'rows', object: DIGEST }], figures: [] },
        {
          name: null,
          line: 6,
          digest: DIGEST,
          objects: [{ name: 'total', object: DIGEST }],
          figures: ['a-2.svg'],
        },
      ],
    });
  });

  it("changes a chunk's digest with its code or inputs, and not with prose", async () => {
    const desk = new Desk({ 'a.md': `${TEXT}\n${chunk('js eval=F', 'unrun')}` });
    async function digests(): Promise<string[]> {
      await desk.weave('a.md');
      return desk.read('a.html.map.json').match(/"digest.*/g) ?? [];
    }
    const first = await digests();
    desk.edit('a.md', 'Prose.', 'More\nprose.');
    expect(await digests()).toEqual(first);
    desk.edit('a.md', '[1, 2]', '[1, 3]');
    desk.edit('a.md', 'unrun', 'edited');
    expect(new Set([...first, ...(await digests())]).size).toBe(6);
  });

  it('is not shared by two documents of one name', async () => {
    const desk = new Desk({ 'a.md': TEXT, 'a.nw': nowebChunk('', '1') });
    expect((await desk.weave('a.md')).map).not.toBe((await desk.weave('a.nw')).map);
  });
});

describe('a woven document', () => {
  it('has code and objects to list', async () => {
    const desk = new Desk({ 'a.md': TEXT });
    await desk.weave('a.md');
    expect(desk.command('code', 'a.md', '--full').stdout).toBe(
      `  1  const rows: number[] = [1, 2];\n  2  const total = rows[0] + rows[1];\n  3  '${SVG}'\n  4  total\n`,
    );
    expect(desk.command('objects', 'a.md').stdout).toMatch(/rows[^]*total/);
  });

  it('can be cloned and checked, which finds what does not reproduce', async () => {
    const author = new Desk({ 'a.md': `${TEXT}\n${chunk('js', 'const luck = Math.random();')}` });
    await author.weave('a.md', { dir: 'site' });
    const server = createServer(({ url = '' }, response) => {
      readFile(author.path(`site${url}`)).then(
        (contents) => response.end(contents),
        () => response.writeHead(404).end(),
      );
    });
    onTestFinished(() => void server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const reader = new Desk();
    const command = (...args: string[]) =>
      promisify(execFile)(process.execPath, [COMMAND, ...args], { cwd: reader.folder });

    await command('clone', `http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    const checked = (await command('check', 'a.md').catch((error: unknown) => error)) as {
      code: number;
      stdout: string;
    };
    expect(checked.stdout).toMatch(/rows.*OK[^]*total.*OK[^]*luck.*FAILED/);
    expect(checked.code).toBe(1);
  });
});
