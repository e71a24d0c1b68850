import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { analysed, filesUnder, Workspace } from './workspace.js';

const pageOf = ({ dir }: Workspace): string => readFileSync(join(dir, 'index.html'), 'utf8');

describe('index.html', () => {
  it('shows statements, objects and output, and links only to files that are there', async () => {
    const workspace = await analysed(
      'const rows = [20, 22];',
      'console.log(`\x1b[1msum ${rows[0] + rows[1]}`);',
    );
    const page = pageOf(workspace);
    for (const part of ['const rows = [20, 22];', '<code>rows</code> Array(2)', '"output">\nsum 42\n'])
      expect(page).toContain(part);
    const links = [...page.matchAll(/href="(.*?)"/g)].map(([, path]) => join(workspace.dir, path as string));
    expect(links.map((path) => existsSync(path))).toEqual([true, true, true]);
  });

  it("escapes code, output and the script's name", async () => {
    const name = "a&b' onclick='c.mjs";
    const workspace = new Workspace({ [name]: 'console.log("</pre><script>alert(1)</script>");' });
    const page = pageOf(await workspace.run(name));
    expect(page).not.toMatch(/<script|a&b|' onclick/);
    expect(page.match(/&#60;script&#62;/g)).toHaveLength(2);
  });

  it('escapes what the metadata of a clone says', async () => {
    const [author, reader] = [await analysed('const a = 1;'), new Workspace()];
    author.alter(({ statements: [first] }) => {
      first.uncached = '<img>';
      Object.assign(first.result.cell.variables[0], { name: '<img>', summary: '<img>' });
    });
    await reader.command(`clone ${(await author.publish()).url}`);
    expect(pageOf(reader).match(/<img>|&#60;img&#62;/g)).toEqual(Array(3).fill('&#60;img&#62;'));
  });

  it('says so if the last run did not finish', async () => {
    const workspace = new Workspace({ 'a.mjs': 'throw new Error("stop");' });
    await expect(workspace.run()).rejects.toThrow('stop');
    expect(pageOf(workspace)).toContain('did not finish');
  });

  it("is left alone if it is someone else's", async () => {
    const workspace = new Workspace({ 'a.mjs': 'const a = 1;', '.memoise-cache/index.html': 'mine' });
    expect(pageOf(await workspace.run())).toBe('mine');
  });
});

it('keeps absolute paths and the values of environment variables out of the directory', async () => {
  const workspace = new Workspace({
    'data.txt': '12',
    'local.mjs': 'export const where = import.meta.url;',
    'a.mjs': `import { readFileSync } from 'node:fs';
      import { where } from './local.mjs';
      const here = import.meta.dirname;
      const data = readFileSync(here + '/data.txt', 'utf8');
      const settings = { token: process.env.TOKEN, where };
      const length = process.env.TOKEN.length;
      const failure = new Error('kept with its stack');
      console.log(here, process.cwd(), settings, process.argv);
      readFileSync(here + '/absent.txt');`,
  });
  workspace.env.TOKEN = 'correct-horse-battery';
  const { status, stdout } = await workspace.command(`run ${join(workspace.folder, 'a.mjs')}`);
  expect([status, stdout.includes(workspace.env.TOKEN)]).toEqual([1, true]);
  const secrets = [basename(workspace.folder), workspace.env.TOKEN, process.execPath, process.cwd()];
  const leaks = filesUnder(workspace.dir).flatMap((path) => {
    const text = readFileSync(join(workspace.dir, path), 'utf8');
    return secrets.filter((secret) => text.includes(secret)).map((secret) => `${path}: ${secret}`);
  });
  expect(leaks).toEqual([]);
});
