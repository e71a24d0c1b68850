import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Archive } from '../../src/scripts/archive/archive.js';
import { cloneAnalysis, openAnalysis } from '../../src/scripts/index.js';
import { rejectionOf } from '../support/errors.js';
import { analysed, filesUnder, Workspace } from './workspace.js';

async function published(...lines: string[]) {
  const author = await analysed(...(lines.length > 0 ? lines : ['const a = [1, 2];', 'const b = a.length;']));
  const reader = new Workspace();
  const { url, requests } = await author.publish();
  return {
    author,
    reader,
    url,
    clone: (allFiles = false) => cloneAnalysis(url, { dir: reader.dir, allFiles }),
    open: () => openAnalysis('a.mjs', { dir: reader.dir }),
    downloads: () => requests.filter((path) => path.startsWith('objects/')),
  };
}

describe('a clone', () => {
  it('takes sources and metadata, and downloads an object once, at its first use', async () => {
    const { author, clone, open, downloads } = await published();
    expect(await clone()).toEqual(['a.mjs']);
    expect(open().source()).toBe('const a = [1, 2];\nconst b = a.length;');
    expect(open().verify()).toEqual([]);
    expect(downloads()).toEqual([]);
    expect([await open().get('b'), await open().get('b')]).toEqual([2, 2]);
    expect(downloads()).toEqual([author.objectOf('b')]);
  });

  it('needs the server no more after --all-files', async () => {
    const { author, reader, url, open } = await published();
    expect(await reader.command(`clone ${url}index.html --all-files`)).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringContaining('Cloned a.mjs'),
    });
    rmSync(author.dir, { recursive: true });
    expect([await open().get('a'), await open().get('b')]).toEqual([[1, 2], 2]);
  });

  it('downloads for a REPL only the objects that are used in it', async () => {
    const { author, reader, clone, downloads } = await published(
      'const a = [1, 2], z = 0;',
      'const b = 7;',
      'const c = 8;',
    );
    await clone();
    rmSync(join(author.dir, author.objectOf('c')));
    const { stdout } = await reader.command('repl a.mjs', 'b * 6\nc\n');
    expect(stdout).toMatch(/> 42\n[^]*gave 404/);
    expect(downloads()).toEqual([author.objectOf('b'), author.objectOf('c')]);
  });

  it('takes every analysis, whatever its name, and the new results when cloned again', async () => {
    const { author, reader, clone, open } = await published();
    await clone();
    author.write('a.mjs', 'const b = 3;');
    author.write('été 100%.mjs', 'const c = 4;');
    await (await author.run()).run('été 100%.mjs');
    expect((await clone()).sort()).toEqual(['a.mjs', 'été 100%.mjs']);
    expect(await open().get('b')).toBe(3);
    expect(await openAnalysis('été 100%.mjs', { dir: reader.dir }).get('c')).toBe(4);
  });

  it('runs no code while it is made and explored, but does in replay, check and repl', async () => {
    const { reader, url } = await published(
      "import { appendFileSync } from 'node:fs';",
      "const mark = () => process.env.MARKS && appendFileSync(process.env.MARKS, 'x');",
      'const a = 1;',
      'const lazy = (mark(), () => a);',
      'console.log(lazy());',
    );
    const marks = (reader.env.MARKS = join(reader.folder, 'marks'));
    const statuses = async (...lines: string[]) =>
      (await Promise.all(lines.map((line) => reader.command(line)))).map(({ status }) => status);
    expect(await statuses(`clone ${url}`)).toEqual([0]);
    const exploring = ['files', 'code a.mjs', 'objects a.mjs', 'show a.mjs a', 'skip a.mjs', 'verify'];
    expect(await statuses(...exploring)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(existsSync(marks)).toBe(false);
    expect(await statuses('replay a.mjs', 'check a.mjs', 'repl a.mjs')).toEqual([0, 0, 0]);
    expect(readFileSync(marks, 'utf8')).toBe('xxx');
  });

  it.each([
    ['module', 'export default 7;'],
    ['commonjs', 'module.exports = 7;'],
  ])('imports a local .js file of type %s without a warning', async (type, local) => {
    const reader = new Workspace();
    const author = new Workspace({
      'package.json': JSON.stringify({ type }),
      'local.js': local,
      'a.mjs': "import n from './local.js';\nconsole.log(n);",
    });
    await author.command('run a.mjs');
    await cloneAnalysis((await author.publish()).url, { dir: reader.dir });
    expect(await reader.command('replay a.mjs')).toEqual({ status: 0, stdout: '7\n', stderr: '' });
  });

  it('will not run code other than the statements that it lists', async () => {
    const { author, clone, open } = await published();
    author.alter(({ program }) => (program.code = program.code.replace('[1, 2]', '[3]')));
    await clone();
    expect((await rejectionOf(open().check())).message).toContain('not what its statements list');
  });

  it("leaves an analysis of the reader's own alone", async () => {
    const { reader, clone, open } = await published();
    reader.write('a.mjs', 'const b = 9;');
    await reader.run();
    expect((await rejectionOf(clone())).message).toContain('of your own');
    expect(await open().get('b')).toBe(9);
  });
});

describe('a published directory is refused, with nothing written,', () => {
  const result = (metadata: any) => metadata.statements[0].result;
  const paths = [
    '../../../../out.mjs',
    'a/../../b',
    '/out.mjs',
    '..\\out.mjs',
    'C:out',
    '.. /out',
    '',
    '\ud800',
  ];
  it.each<[string, (metadata: any) => unknown]>([
    ...paths.map((path): [string, (metadata: any) => unknown] => [
      `the source path ${JSON.stringify(path)}`,
      (metadata) => (metadata.sources[0][0] = path),
    ]),
    ['a path for an object', (metadata) => (result(metadata).cell.object = '../../out')],
    ['a size that is no number', (metadata) => (result(metadata).cell.bytes = 'many')],
    ['a variable without a name', (metadata) => (result(metadata).cell.variables = [null])],
    ['output to an unknown stream', (metadata) => (result(metadata).output = [['stdin', 'x']])],
    ['output that is no text', (metadata) => (result(metadata).output = [null])],
    ['no statements', (metadata) => delete metadata.statements],
    ['a later format', (metadata) => (metadata.format = 3)],
  ])('if it has %s', async (_, change) => {
    const { author, reader, clone } = await published();
    author.alter(change);
    expect((await rejectionOf(clone(true))).code).toBe('DAMAGED_ENTRY');
    expect(readdirSync(reader.folder)).toEqual([]);
  });

  it.each(['{ "format": 2, "analyses": [] }', '{ "format": 1, "analyses": ["../../b.mjs"] }', '<html>'])(
    'if its list of analyses is %s',
    async (text) => {
      const { author, reader, clone } = await published();
      writeFileSync(join(author.dir, 'analyses.json'), text);
      expect((await rejectionOf(clone())).code).toBe('DOWNLOAD_FAILED');
      expect(readdirSync(reader.folder)).toEqual([]);
    },
  );

  it('if a source does not match its digest, and the command exits 1', async () => {
    const { author, reader, url } = await published();
    writeFileSync(join(new Archive(author.dir).folderOf('a.mjs'), 'source/a.mjs'), 'other();');
    expect(await reader.command(`clone ${url}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('does not match its digest'),
    });
    expect(readdirSync(reader.folder)).toEqual([]);
  });
});

describe('a download', () => {
  it.each([
    ['x', 'does not match its digest'],
    ['x'.repeat(999), 'is larger than'],
  ])('of an object that is not the published one is not kept (%#)', async (contents, message) => {
    const { author, reader, clone, open } = await published();
    writeFileSync(join(author.dir, author.objectOf('a')), contents);
    expect((await rejectionOf(clone(true))).message).toContain(message);
    expect((await rejectionOf(open().get('a'))).message).toContain(message);
    expect(filesUnder(reader.dir).filter((path) => path.startsWith('objects'))).toEqual([]);
  });

  it('is tried only from an http or https address without credentials', async () => {
    const { author, reader, url } = await published();
    for (const address of ['paper', `file://${author.dir}`, url.replace('//', '//me:hunter2@')]) {
      const { code, message } = await rejectionOf(cloneAnalysis(address, { dir: reader.dir }));
      expect([code, message.includes('hunter2')]).toEqual(['INVALID_ARGUMENT', false]);
    }
  });
});
