import { utimesSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { chunksOf, textOf } from '../../src/documents/document.js';
import { readDocument } from '../../src/documents/read-document.js';
import { chunk, Desk, nowebChunk } from './desk.js';

function read(text: string, file = 'a.qmd') {
  const desk = new Desk({ [file]: text });
  utimesSync(desk.path(file), new Date(2020, 1, 3, 23), new Date(2020, 1, 3, 23));
  const document = readDocument('weave', desk.path(file));
  const chunks = chunksOf(document);
  const warnings = document.warnings.map((warning) => warning.replace(desk.path(file), ''));
  return { ...document, chunks, options: chunks[0]?.options, warnings };
}

const front = (yaml: string): string => `---\n${yaml}\n---\n\n${chunk('js', '1')}`;

describe('chunk options', () => {
  const figure = { captions: ['Ozone, by month', "May's"], width: '7in', align: 'center' };

  it.each([
    [
      'a knitr header',
      chunk(
        `js my plot, echo=F, fig.cap=c("Ozone, by month", 'May\\'s'), fig.width = 7, fig.align='center'`,
        'draw()',
      ),
    ],
    [
      'capitals and underscores',
      chunk(
        `JS, Label="my plot", ECHO=False, Fig_Cap=c("Ozone, by month", "May's"), WIDTH=7, fig-align=CENTER,`,
        'draw()',
      ),
    ],
    ...['//|', '#|', '// |'].map((mark) => [
      `${mark} lines`,
      chunk(
        'js echo=TRUE',
        [
          'label: my plot ',
          'echo: no',
          'fig-cap:',
          '\t- >',
          '\t\tOzone,  ',
          '\t\tby month',
          "\t- May's",
          'fig-width: 7',
          'fig.align: center',
        ]
          .map((line) => `${mark} ${line}\n`)
          .join('') + '\ndraw()',
      ),
    ]),
    [
      'a header over #| lines',
      chunk(
        'js',
        `#| label='my plot', echo = FALSE, fig.width = 7L,\n#| fig.cap = c("Ozone, by\n#| month", "May's"), fig.align = "center"\ndraw()`,
      ),
    ],
  ])('read the same from %s', (_, text) => {
    const { chunks, warnings } = read(text);
    expect(chunks).toMatchObject([{ name: 'my plot', options: { echo: false, figure } }]);
    expect(textOf(chunks[0]?.code ?? [])).toBe('draw()');
    expect(warnings).toEqual([]);
  });

  it.each([
    ["results='hold'", { results: 'verbatim' }],
    ['results=FALSE', { results: 'hide' }],
    ['results=verb', { results: 'verbatim' }],
    ['output=asis', { results: 'asis' }],
    ['output=FALSE', { results: 'hide', warning: false, figure: { show: false } }],
    ['comment=NA', { comment: '' }],
    ['comment="#>"', { comment: '#>' }],
    ['message=NA', { message: undefined }],
    ['error=TRUE, include=FALSE', { error: false }],
    ['cache.rebuild=TRUE', { cache: false }],
    ["out.width='50%', fig.width=7, fig.height=4", { figure: { width: '50%', height: undefined } }],
    ["out.width='.8\\\\linewidth'", { figure: { width: '80%' } }],
    ['out.width=300', { figure: { width: '300px' } }],
    ['fig.dim=c(5, 3.5)', { figure: { width: '5in', height: '3.5in' } }],
    ["fig.show='hide'", { figure: { show: false } }],
    ['caption=f(x), fig.alt=NULL', { figure: { captions: ['f(x)'], alts: [] } }],
    ["dev.args=list(bg='a,)', pointsize=10), dpi=300, tidy=FALSE, echo=F", { echo: false }],
  ])('take %s without a warning', (header, options) => {
    expect(read(chunk(`js, ${header}`, '1'))).toMatchObject({ options, warnings: [] });
  });

  it('that are lacking get one warning each, at their first line', () => {
    const lacking = chunk('js', '//| layout-ncol: 2\n//| fig-cap: !expr paste(1)\n1');
    expect(read(lacking + lacking).warnings).toEqual([
      ':2: `layout-ncol: 2` is not supported, and is ignored.',
      ':3: `fig-cap: paste(1)` is not supported, and is ignored.',
    ]);
  });

  it.each(['eval=c(1, 3)', 'eval=-1', "eval=require('x')", "engine='python'"])(
    'do not run a chunk with %s',
    (header) => {
      const { options, warnings } = read(chunk(`js ${header}`, '1'));
      expect(options?.eval).toBe(false);
      expect(warnings).toEqual([expect.stringContaining('the chunk is not run')]);
    },
  );

  it('let no size through that is not a length', () => {
    const { options, warnings } = read(chunk(`js out.width='1px;color:red'`, '1'));
    expect([options?.figure.width, warnings.length]).toEqual([undefined, 1]);
  });

  it.each([
    [
      chunk('js', '//| echo: false\n//| fig-caption: A\n1'),
      ':3: there is no chunk option `fig-caption`. Did you mean `fig-cap`?',
    ],
    [chunk('js fig.widht=3', '1'), ':1: there is no chunk option `fig.widht`. Did you mean `fig.width`?'],
    [chunk('js', '//| echo: false\n//| fig-cap: A: b\n1'), ":3: the chunk's options are not YAML"],
    [chunk('js', '//| eval:false\n1'), 'Each colon needs a space after it'],
    [front('execute:\n  ecko: false'), ':3: there is no chunk option `ecko`. Did you mean `echo`?'],
    [front('execute:\ntoc: true\ntoc: false'), ':4: the front matter is not YAML'],
  ])('name the line of the mistake in %j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  it('leave alone a comment that only starts like them', () => {
    expect(read(chunk('js', '// | a | b |\n1')).chunks[0]?.code).toHaveLength(2);
  });

  it("give include Sweave's meaning beside fig", () => {
    expect(read(nowebChunk('fig=TRUE,include=FALSE', '1'), 'a.Rnw').options).toMatchObject({
      include: true,
      figure: { show: false },
    });
  });
});

describe('chunks', () => {
  it('in Noweb leave no @ in the prose, even one that ends none of them', () => {
    expect(read('<<>>=\n1\n@\nText\n@ \n', 'a.Rnw').pieces.at(-1)).toBe('Text\n%\n');
  });

  it('in Noweb follow each other with no @', () => {
    const { chunks } = read('<<a>>=\n1\n<<b>>= \n<<c>>=\n<<a>>\n@ %def\n', 'a.RNW');
    expect(chunks.map(({ name, line, code }) => [name, line, textOf(code)])).toEqual([
      ['a', 1, '1'],
      ['b', 3, ''],
      ['c', 4, '1'],
    ]);
  });

  it.each([
    ['js a, echo=F', ''],
    ["js ref.label='a'", ''],
    ['js', '<<a>>'],
  ])('repeat another by {%s} %s', (header, code) => {
    const { chunks } = read(chunk('js a', 'draw()') + chunk(header, code), 'a.Rmd');
    expect(chunks.map(({ code }) => textOf(code))).toEqual(['draw()', 'draw()']);
  });

  it('of other engines pass through, with one warning for each engine', () => {
    const text = `${chunk('r a', '1')}${chunk('R', '2')}\n\`r x\` \`{python} y\`\n\n${chunk('=html', '<b>')}`;
    const { pieces, warnings } = read(text);
    expect(pieces).toEqual([text]);
    expect(warnings).toEqual([
      expect.stringMatching(/^:1: \{r\} code is not run/),
      expect.stringMatching(/^:8: \{python\}/),
    ]);
  });
});

describe('front matter', () => {
  it.each([
    ['title: 1.10\nsubtitle: >\n  Two\n  lines', { title: '1.10', subtitle: 'Two lines' }],
    ['title: Ozone: 1973', { title: 'Ozone: 1973' }],
    ['# A remark\nTitle: A', { title: 'A' }],
    ['author: Unit A', { authors: ['Unit A'] }],
    ['author: [Unit A, Unit B]', { authors: ['Unit A', 'Unit B'] }],
    ['author:\n  name: Unit A\n  url: x', { authors: ['Unit A'] }],
    ['authors:\n  - Unit A\n  - name: { given: Unit, family: B }', { authors: ['Unit A', 'Unit B'] }],
    ['date: last-modified', { date: '2020-02-03' }],
    ['date: today', { date: expect.stringMatching(/^2(?!020)\d{3}-\d\d-\d\d$/) as string }],
    ['date: "`r Sys.Date()`"', { date: expect.stringMatching(/^\d{4}-/) as string }],
    [
      'toc: false\nformat:\n  pdf: default\n  html:\n    toc: true\n    toc-depth: 2',
      { toc: true, tocDepth: 2 },
    ],
    [
      'output:\n  html_document:\n    toc: yes\n    number_sections: TRUE',
      { toc: true, numberSections: true },
    ],
  ])('%j describes the page', (yaml, meta) => {
    expect(read(front(yaml))).toMatchObject({ meta, warnings: [] });
  });

  it.each([
    ['execute:\n  echo: false\n  freeze: auto', { echo: false }],
    ['execute:\n  enabled: false', { eval: false }],
    ['knitr:\n  opts_chunk:\n    comment: "#>"', { comment: '#>' }],
    ['format:\n  html:\n    code-fold: true\n    fig-width: 4', { codeFold: true, figure: { width: '4in' } }],
    ['output:\n  html_document:\n    code_folding: show', { codeFold: 'show' }],
  ])('%j sets the defaults of chunks', (yaml, options) => {
    expect(read(front(yaml))).toMatchObject({ options, warnings: [] });
  });

  it('that was written for another tool does not stop plain Markdown', () => {
    const { meta, options, warnings } = read(front('title: A\ninclude: [x]\nurl: {{ site }}/a'), 'a.md');
    expect([meta.title, options?.include]).toEqual(['A', true]);
    expect(warnings).toEqual([expect.stringContaining(':4: the front matter is not YAML')]);
  });
});
