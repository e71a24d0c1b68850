import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { article, Desk, nowebChunk, PNG, ROOT, SVG } from './desk.js';

/** Weaves and compiles, and gives pdflatex's log. */
async function compile(desk: Desk, file: string, main = 'out.tex'): Promise<string> {
  await desk.weave(file, { output: 'out.tex' });
  const { error, status, stdout } = spawnSync(
    'pdflatex',
    ['-interaction=nonstopmode', '-halt-on-error', main],
    { cwd: desk.folder, encoding: 'utf8' },
  );
  if (error)
    throw new Error('These tests need pdflatex. Run: sudo apt-get install texlive-latex-base', {
      cause: error,
    });
  expect(status, stdout).toBe(0);
  const log = desk.read(main.replace('.tex', '.log'), 'latin1').replaceAll('\n', '');
  expect(log).not.toContain('Missing character');
  return log;
}

/** A value in each place where one can stand, and then a sign that TeX read on. */
function everywhere(value: string): string {
  const setup = nowebChunk('', `const value = ${JSON.stringify(value)};\nconsole.log(value);`);
  return article(
    `${setup}\\section{\\Sexpr{value.slice(0, 60)}} a\\\\ \\Sexpr{value}\n\\typeout{Read to the end}`,
  );
}

describe('pdflatex compiles', () => {
  it('the air-quality report, with nothing in the margin', async () => {
    const log = await compile(new Desk(), join(ROOT, 'examples/report/ozone.nw'));
    expect(log).toContain('<use out-scatter.pdf>');
    expect(log).not.toContain('Overfull');
  });

  it('sized figures and tables of any length, with their labels and nothing in the margin', async () => {
    const picture = `Buffer.from('${PNG}', 'base64')`;
    const records = (length: number) => `Array.from({ length: ${length} }, (_, n) => ({ '[a_': '*&%', n }))`;
    const chunks = [
      nowebChunk("wide, echo=F, fig=T, fig.cap='A', fig.width=9, fig.height=2, fig.align='left'", picture),
      nowebChunk("two, echo=F, fig=T, fig.cap=c('B', 'C'), out.width='40px'", `[${picture}, ${picture}]`),
      nowebChunk("short, echo=F, tbl.cap='D'", records(3)),
      nowebChunk("long, echo=F, tbl.cap='E'", records(2000)),
    ];
    const desk = new Desk({ 'a.nw': article(chunks.join('')) });
    expect(await compile(desk, 'a.nw')).not.toContain('Overfull');
    expect(
      desk
        .read('out.aux')
        .match(/(?<=newlabel\{)[^}]+/g)
        ?.sort(),
    ).toEqual(['fig:two-1', 'fig:two-2', 'fig:wide', 'tab:long', 'tab:short']);
  });

  it("code, output and values that hold TeX's own commands", async () => {
    const value =
      '[x] \\end{verbatim}\n\\end{alltt}\n\n\\end{document} ^^5cundefined % $ # & _ ~ }{ ``` !` "';
    expect(await compile(new Desk({ 'a.nw': everywhere(value) }), 'a.nw')).toContain('Read to the end');
  });

  it('every Latin and Greek letter, sign and control character', async () => {
    const blocks = [
      [0, 0x400],
      [0x2000, 0x2270],
      [0x2500, 0x2580],
    ] as const;
    const value = blocks
      .flatMap(([from, to]) =>
        Array.from({ length: to - from }, (_, index) => String.fromCodePoint(from + index)),
      )
      .join('')
      .replace(/.{8}/g, '$&\n');
    expect(await compile(new Desk({ 'a.nw': everywhere(`${value}中😀`) }), 'a.nw')).toContain(
      'Read to the end',
    );
  });

  it('figures of each kind, with captions and awkward names', async () => {
    const desk = new Desk({
      'a.nw': article(
        nowebChunk('a_b %,fig=T,caption="50% of α, [a] & \\b"', `'${SVG}'`) +
          nowebChunk('dot,fig=T', `Buffer.from('${PNG}', 'base64')`),
      ),
    });
    expect(await compile(desk, 'a.nw')).toMatch(/<use out-a-b-\.pdf>.*<use out-dot\.png>/);
    desk.write(
      'b.nw',
      article(nowebChunk('own,fig=T', 'import fs from "node:fs";\nfs.readFileSync("out.pdf")')),
    );
    expect(await compile(desk, 'b.nw')).toContain('<use out-own.pdf>');
  });

  it('a part with no preamble, inside a document that loads alltt and graphicx', async () => {
    const desk = new Desk({
      'part.nw': nowebChunk('plot,fig=T', `'${SVG}'`),
      'main.tex': article('\\input{out}').replace('\n', '\n\\usepackage{alltt,graphicx}\n'),
    });
    expect(await compile(desk, 'part.nw', 'main.tex')).toContain('<use out-plot.pdf>');
  });
});
