import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk, SVG } from './desk.js';

async function weave(text: string, into = 'html', file = 'a.qmd'): Promise<string> {
  const desk = new Desk({ [file]: text });
  await desk.weave(file, { output: `out.${into}` });
  return desk.read(`out.${into}`).replace(/^[^]*<main>/, '');
}
const warnings = (file: string, text: string) => new Desk({ [file]: text }).command('weave', file).stderr;
const PRINTS = chunk('js echo=F', 'const n = 6;\n\nconsole.log(n * 7);');

describe('code among HTML', () => {
  it.each(['<details><summary>A</summary>', '<div>\n<!-- a -->', '<center>'])(
    'runs after %j',
    async (tag) => {
      const page = await weave(`${tag}\n${PRINTS}</div>\n<div>\n${chunk('js', 'console.log(n + 1)')}</div>`);
      expect(page).toMatch(/<pre class="output"><code>42\n[^]*<pre class="output"><code>7\n/);
      expect(page).not.toContain('```');
    },
  );

  it.each([
    ['<!--', '-->'],
    ['<div>\n<pre>', '</pre>'],
    ['<div><script>\n', '</script>'],
  ])('never runs in %j', async (open, close) => {
    const text = `${open}\n${PRINTS}\`{js} missing\`\n${close}\n`;
    expect(await weave(text, 'md')).toBe(text);
  });

  it.each(['html', 'md'])('gives inline values as text in %s', async (into) => {
    const text = 'A <a title="`{js} s`">x</a>\n\n<div>`{js} s`</div>';
    const page = await weave(`${chunk('js echo=F', `const s = '"<a_b';`)}\n${text}`, into);
    expect(page).toMatch(/title="&#34;&#60;a_b"[^]*<div>&#34;&#60;a_b</);
  });

  it('gets warnings in plain Markdown', () => {
    expect(warnings('a.md', `<div title="\`{js} 1\`">\n${PRINTS}`)).toMatch(
      /:1: an inline value[^]*:2: this chunk is not run/,
    );
  });
});

describe('a Quarto document', () => {
  it("hides another engine's code as asked", async () => {
    const chunks = [
      chunk('r setup, include=FALSE', 'secret'),
      chunk('python', '#| echo: false\nsecret'),
      chunk('r', 'open'),
    ];
    expect((await weave(chunks.join('\n'))).match(/secret|open/g)).toEqual(['open']);
  });

  it('runs a chunk in a footnote', async () => {
    expect(await weave(`A[^n]\n\n[^n]: Note\n\n${PRINTS.replace(/^(?=.)/gm, '    ')}`)).toMatch(
      /footnote-item[^]*<code>42/,
    );
  });

  it('captions a printed table', async () => {
    const text = `${chunk('js tbl-a, tbl-cap="Mine", output=asis, echo=F', 'console.log("| a |\\n|---|\\n| 1 |")')}\n@tbl-a`;
    expect(await weave(text)).toMatch(/<figure id="tbl-a"[^]*Mine[^]*<table>[^]*<\/figure>[^]*href="#tbl-a"/);
    expect(await weave(text, 'md')).toContain('<a id="tbl-a"></a>\n\n_Mine_\n\n| a |');
    const noweb = nowebChunk('tbl-a, tbl-cap=Mine, results=tex', 'console.log("cells")');
    expect(await weave(noweb, 'tex', 'a.Rnw')).toContain(
      '\\caption{Mine}\\label{tbl-a}\ncells\n\\end{table}',
    );
  });

  it.each(['html', 'md', 'tex'])('keeps output, errors and messages in order in %s', async (into) => {
    const code =
      'console.log("n1");\nthrow new Error("n2");\nconsole.log("n3");\nconsole.warn("n4");\nconsole.log("n5");';
    const options = 'echo=F, error=T, warning=T';
    const text = await (into === 'tex'
      ? weave(nowebChunk(options, code), into, 'a.Rnw')
      : weave(chunk(`js ${options}`, code), into));
    expect(text.match(/\bn\d/g)?.join('')).toBe('n1n2n3n4n5');
  });

  it('warns once of late output, of a value in a caption and of an unknown date format', () => {
    const code = '//| fig-cap: "A `{js} 1`"\nsetTimeout(() => { console.log(1); console.log(2); }, 500);';
    const stderr = warnings('a.qmd', `---\ndate: 2024-03-01\ndate-format: YY\n---\n${chunk('js', code)}`);
    expect(stderr.match(/`date-format`|`fig-cap`|nothing awaits/g)).toEqual([
      '`date-format`',
      '`fig-cap`',
      'nothing awaits',
    ]);
  });

  it('formats its date', async () => {
    expect(await weave('---\ndate: 2024-03-01\ndate-format: long\n---\n')).toContain('March 1, 2024');
  });

  it('shows the figure of each statement, also from the cache', async () => {
    const desk = new Desk({
      'a.qmd': chunk('js', `const draw = () => '${SVG}';\ndraw();\ndraw();\nconsole.log(1);`),
    });
    for (const _ of ['cold', 'warm']) expect((await desk.weave('a.qmd')).figures).toHaveLength(2);
  });
});
