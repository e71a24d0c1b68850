import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk, PNG, woven } from './desk.js';

const PICTURE = `Buffer.from('${PNG}', 'base64')`;

describe.each(['html', 'md', 'tex'] as const)('in .%s', (into) => {
  const block = (options: string, code: string) =>
    into === 'tex' ? nowebChunk(options, code) : chunk(`js ${options}`, code);

  it('a chunk that is not included shows nothing', async () => {
    expect(await woven(block('include=FALSE', `console.log('hushed');\n${PICTURE}`), into)).not.toMatch(
      /hushed|png/,
    );
  });

  it('output, messages and errors are shown, after the prefix', async () => {
    const code = "console.log('one'); console.error('two'); throw new Error('three');";
    const text = await woven(block("echo=F, message=T, error=T, comment='##'", code), into);
    expect(text).toMatch(/## one[^]*## two[^]*## Error: three/);
  });

  it("a chunk's first figure has the chunk's file name, and the rest are numbered", async () => {
    const file = into === 'tex' ? 'a.nw' : 'a.md';
    const desk = new Desk({ [file]: block('p, fig=T', `[${PICTURE}, ${PICTURE}]`) });
    const { figures } = await desk.weave(file, { output: `b.${into}` });
    expect(figures).toEqual([desk.path('b-p.png'), desk.path('b-p-2.png')]);
    expect(JSON.parse(desk.read(`b.${into}.map.json`))).toMatchObject({
      format: 1,
      chunks: [{ figures: ['b-p.png', 'b-p-2.png'] }],
    });
    expect(desk.read(`b.${into}`).match(/image\/png|\.png/g)).toHaveLength(2);
  });

  it('a figure has its label, caption, size and side', async () => {
    const options = "fig-p, echo=F, fig=T, fig.cap='A', fig.alt='B', out.width='50%', fig.align='right'";
    expect(await woven(block(options, PICTURE), into)).toMatch(
      {
        html: /id="fig-p" style="text-align:right".*alt="B" style="width:50%".*<\/span> A</s,
        md: /id="fig-p"><div align="right">.*alt="B" style="width:50%"><figcaption>A</,
        tex: /\\raggedleft\n\\includegraphics\[width=0.5\\linewidth\].*\n\\caption\{A\}\\label\{fig-p\}/,
      }[into],
    );
  });

  it('records make a table whose cells stay text', async () => {
    expect(await woven(block("tbl-t, echo=F, tbl.cap='T'", "[{ a: '<|&', n: 1 }]"), into)).toContain(
      {
        html: '<td>&#60;|&#38;</td><td align="right">1</td>',
        md: '_T_\n\n| a | n |\n| :-- | --: |\n| \\<\\|\\& | 1 |',
        tex: '\\caption{T}\\label{tbl-t}\n\\begin{tabular}{lr}\n\\hline\na & n \\\\\n\\hline\n\\textless{}\\textbar{}\\& & 1 \\\\',
      }[into],
    );
  });
});
