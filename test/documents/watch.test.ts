import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { describe, expect, it, onTestFinished } from 'vitest';
import { chunk, COMMAND, Desk, SVG } from './desk.js';

/** Starts watching a.md. `next` gives the command's next line, and `save` replaces a file as an editor does. */
function watch(files: Record<string, string>) {
  const desk = new Desk(files);
  const child = spawn(process.execPath, [COMMAND, 'weave', 'a.md', '--watch'], { cwd: desk.folder });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  const lines = createInterface(child.stderr)[Symbol.asyncIterator]();
  const next = async (): Promise<unknown> => (await lines.next()).value;
  function save(name: string, contents: string): Promise<unknown> {
    desk.write('draft', contents);
    renameSync(desk.path('draft'), desk.path(name));
    return next();
  }
  return { desk, next, save };
}

const READS = chunk(
  'js echo=F',
  'import { readFileSync } from "node:fs";\nconst data = readFileSync("data.txt", "utf8");',
);

describe('weave --watch', () => {
  it('weaves again when the document, its data, a module or a picture changes', async () => {
    const text = `${READS}${chunk('js echo=F', 'import unit from "./unit.mjs";')}\`{js} data + unit\` ![](p.svg)`;
    const { desk, next, save } = watch({
      'a.md': text,
      'data.txt': '1',
      'unit.mjs': 'export default "kg";',
      'p.svg': '',
    });
    await next();
    expect(await save('a.md', `Prose.\n${text}`)).toContain('run: 0');
    await save('data.txt', '2');
    expect(desk.read('a.html')).toContain('<p>2kg');
    await save('unit.mjs', 'export default "lb";');
    expect(desk.read('a.html')).toContain('<p>2lb');
    await save('p.svg', SVG);
    expect(desk.read('a.html')).toContain(Buffer.from(SVG).toString('base64'));
  });

  it('reports a failure, and goes on once it is mended', async () => {
    const { next, save } = watch({ 'a.md': READS });
    expect(await next()).toContain('a.md:3: Error: ENOENT');
    expect(await save('data.txt', '1')).toContain('Wrote a.html');
    expect(await save('a.md', '```{js}')).toContain('a.md:1: this chunk is never closed');
    expect(await save('a.md', READS)).toContain('Wrote a.html');
  });

  it('keeps its place when the code changes directory', async () => {
    const text = chunk('js', 'process.chdir("data");');
    const { next, save } = watch({ 'a.md': text, 'data/x': '' });
    await next();
    expect(await save('a.md', `${text}Prose.`)).toContain('Wrote a.html');
  });
});
