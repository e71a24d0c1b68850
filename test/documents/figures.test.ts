import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk, PNG, SVG, woven } from './desk.js';

const element = (html: string): string =>
  `import { parseHTML } from 'linkedom';\nparseHTML('${html}').document.firstChild`;

describe.each([
  ['an SVG string', `'${SVG}'`, 'svg', 'image/svg+xml', 'pdf'],
  ['an element', element(SVG), 'svg', 'image/svg+xml', 'pdf'],
  ['PNG bytes', `Buffer.from('${PNG}', 'base64')`, 'png', 'image/png', 'png'],
  ['PDF bytes', "new TextEncoder().encode('%PDF-1.4').buffer", 'pdf', 'application/pdf', 'pdf'],
])('a figure from %s', (_, code, extension, type, forLatex) => {
  it('is written beside the output, included, and restored from the cache', async () => {
    const desk = new Desk({ 'a.md': chunk('js plot, fig=true', code) });
    const file = `site/b-plot.${extension}`;
    expect((await desk.weave('a.md', { output: 'site/b.md' })).figures).toEqual([desk.path(file)]);
    expect(desk.read('site/b.md')).toContain(`](b-plot.${extension})`);
    const contents = desk.read(file, 'base64');
    rmSync(desk.path('site'), { recursive: true });
    expect(await desk.weave('a.md', { output: 'site/b.html' })).toMatchObject({ ran: 0 });
    expect(desk.read(file, 'base64')).toBe(contents);
    expect(desk.read('site/b.html')).toContain(`src="data:${type};base64,${contents}"`);
  });

  it(`is a .${forLatex} for LaTeX, the same each time`, async () => {
    const desk = new Desk({ 'a.nw': nowebChunk('plot,fig=T,caption=50%', code) });
    await desk.weave('a.nw');
    const contents = desk.read(`a-plot.${forLatex}`, 'latin1');
    expect(contents.slice(1, 4)).toBe(forLatex.toUpperCase());
    expect(desk.read('a.tex')).toContain(`{a-plot.${forLatex}}\n\\caption{50\\%}`);
    await desk.weave('a.nw', { dir: 'fresh' });
    expect(desk.read(`a-plot.${forLatex}`, 'latin1')).toBe(contents);
  });
});

describe('figures', () => {
  it('become XML that a browser can open', async () => {
    const desk = new Desk({
      'a.md': chunk('js fig=T', `'<!-- <svg> --><svg id="a & b"><svg xmlns="x"/>&nbsp;&lt;</svg>'`),
    });
    await desk.weave('a.md');
    expect(desk.read('a-1.svg')).toBe(
      '<!-- <svg> --><svg xmlns="http://www.w3.org/2000/svg" id="a &amp; b"><svg xmlns="x"/>&#160;&lt;</svg>',
    );
  });

  it('stay beside the output and apart, whatever their chunks are called', async () => {
    const desk = new Desk({
      'a.md': ['../x y', 'X_y', ''].map((name) => chunk(`js ${name}, fig=T`, `'${SVG}'`)).join(''),
    });
    const { figures } = await desk.weave('a.md');
    expect(new Set(figures.map((path) => path.toLowerCase())).size).toBe(3);
    for (const path of figures) expect(path).toBe(desk.path(/[\w-]+\.svg/.exec(basename(path))?.[0] ?? ''));
  });

  it('follow the data that they draw', async () => {
    const desk = new Desk({
      'a.md': chunk('js', 'const r = 1;') + chunk('js fig=T', '`<svg><circle r="${r}"/></svg>`'),
    });
    await desk.weave('a.md');
    desk.edit('a.md', 'r = 1', 'r = 2');
    await desk.weave('a.md');
    expect(desk.read('a-2.svg')).toContain('r="2"');
  });

  it('with a legend go into a page, and are refused for LaTeX', async () => {
    const code = `'<figure><b>Legend</b>${SVG}</figure>'`;
    expect(await woven(chunk('js fig=T', code), 'html')).toContain('<b>Legend</b><svg');
    await expect(woven(nowebChunk('fig=T', code), 'tex')).rejects.toThrow('in.nw:1: LaTeX cannot show HTML');
  });
});
