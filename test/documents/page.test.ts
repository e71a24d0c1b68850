import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { chunk, Desk, PNG, SVG, woven } from './desk.js';

function reader(html: string) {
  const { document } = parseHTML(html) as any;
  return (selector: string, attribute?: string): string[] =>
    [...document.querySelectorAll(`main :is(${selector})`)].map((element) =>
      attribute ? element.getAttribute(attribute) : element.textContent.replaceAll('\u00a0', ' ').trim(),
    );
}

const page = async (text: string) => reader(await woven(text, 'html'));

function withWarnings(text: string) {
  const desk = new Desk({ 'a.md': text, 'p.png': Buffer.from(PNG, 'base64') });
  const warnings = desk.command('weave', 'a.md').stderr.split('\n').slice(0, -2);
  return { all: reader(desk.read('a.html')), warnings };
}

const figure = (options: string, code = `'${SVG}'`) =>
  `${chunk('js', `${`echo: false\n${options}`.replace(/^/gm, '//| ')}\n${code}`)}\n`;

describe('the top of a page', () => {
  it('has the title, authors and date, as text', async () => {
    const all = await page('---\ntitle: <i>A</i> $x$\nauthor: [B, <i>C</i>]\ndate: 2026-01-02\n---\n\n# D');
    expect(all('h1, .authors, .date, i, math')).toEqual(['<i>A</i> $x$', 'B, <i>C</i>', '2026-01-02', 'D']);
  });

  it('says its title once', async () => {
    expect((await page('---\ntitle: A\n---\n\n# A\n\ntext'))('h1')).toEqual(['A']);
  });

  it('lists the sections on request, with their numbers and ids', async () => {
    const body = '## A & [b](c)\n### C {#own}\n#### Deep\n## D {-}\n## D\n## E {.unlisted}\n## Own';
    expect((await page(body))('nav')).toEqual([]);
    const all = await page(`---\ntoc: true\nnumber-sections: true\n---\n${body}`);
    expect(all('nav a')).toEqual(['1 A & b', '1.1 C', 'D', '2 D', '4 Own']);
    expect(all('nav a', 'href')).toEqual(['#a--b', '#own', '#d', '#d-1', '#own-1']);
    expect(all('nav li li')).toEqual(['1.1 C']);
    expect(all('h3', 'id')).toEqual(['own']);
  });
});

describe('code', () => {
  it.each([
    '[d]: https://example.org/',
    '[^n]: A note.',
    '- tight\n- list',
    '| a |\n|---|\n| 1 |',
    '![a\nb](c)',
  ])('keeps its lines after %j', async (prose) => {
    const code = 'const a = 1;\n\nconsole.log(`${a}\\n2`);';
    const all = await page(`${prose}\n\n${chunk('js', code)}\n\`\`\`sh\nx\ny\n\`\`\`\n\n    p\n    q`);
    expect(all('pre')).toEqual([code, '1\n2', 'x\ny', 'p\nq']);
  });

  it('is highlighted if it is JavaScript or TypeScript', async () => {
    const all = await page('```ts\nconst a = b.new("<i>"); // if\n```\n\n```sh\nif x\n```');
    expect([all('.code-keyword'), all('.code-string'), all('.code-comment')]).toEqual([
      ['const'],
      ['"<i>"'],
      ['// if'],
    ]);
  });

  it('folds, between prose that touches it', async () => {
    const all = await page(
      `a\n${chunk('js', '//| code-fold: true\n//| code-summary: <b>\nconsole.log(1)')}*b*`,
    );
    expect(all('details:not([open]) > *')).toEqual(['<b>', 'console.log(1)']);
    expect(all('p')).toEqual(['a', 'b']);
  });
});

describe('maths', () => {
  it.each(['$5 and $10', '$20,000 to $30,000', '$5-$10', 'a $ b $ c', 'US$ 5 or 6 $'])(
    'is not in %j',
    async (text) => {
      expect((await page(text))('p, math')).toEqual([text]);
    },
  );

  it('is not in code, output, values or captions, or after a backslash', async () => {
    const code = `console.log('$x$');\n'${SVG}'`;
    const all = await page(`\\$x\\$ \`$x$\` \`{js} '$x$'\` $5 \`$\`\n\n${figure('fig-cap: $x$', code)}`);
    expect(all('p, pre, figcaption, math')).toEqual(['$x$ $x$ $x$ $5 $', '$x$', '$x$']);
  });

  it('is read before emphasis, lists and headings', async () => {
    const all = await page('$a*b*c$ so\n$$\nx\n=\ny\n+ z\n$$\nand $$p\n$$ or\n$$q$$\n\n> $$\n> r\n> $$');
    expect(all('math')).toEqual(['a∗b∗c', 'x=y+z', 'p', 'q', 'r']);
    expect(all('em, li, h1')).toEqual([]);
  });

  it("is in LaTeX's environments, and in R Markdown's brackets", async () => {
    const text =
      '\\(a\\) \\[b\\]\n\\begin{align*}\nc\n+ d\n\\end{align*}\n\nSo $$\n\\begin{align}\ne\n\\end{align}\n$$';
    const desk = new Desk({ 'a.Rmd': text });
    await desk.weave('a.Rmd');
    expect(reader(desk.read('a.html'))('math')).toEqual(['a', 'b', 'c+d', 'e']);
    expect((await page(text))('p')).toEqual(['(a) [b]', 'c+d', 'So e']);
  });

  it('takes inline values as text', async () => {
    const all = await page("$x = `{js} -1.5`$ $`{js} '5%'` y$ $\\text{`{js} '\\\\pi_{'`}$");
    expect(all('math')).toEqual(['x=−1.5', '5%y', '\\pi_{']);
  });

  it('keeps a definition for later formulas', () => {
    const { all, warnings } = withWarnings('$$\\newcommand{\\half}[1]{#1/2}$$\n\n$\\half{x}$');
    expect([all('math').at(-1), warnings]).toEqual(['x/2', []]);
  });

  it('that is wrong is shown as text, with a warning', () => {
    const { all, warnings } = withWarnings('$\\nope{<b>}$');
    expect(all('code, b')).toEqual(['$\\nope{<b>}$']);
    expect(warnings).toEqual([expect.stringMatching(/a\.md: \$\\nope.*not valid maths/)]);
  });
});

describe('prose', () => {
  it('has footnotes of both kinds', async () => {
    const all = await page('a[^n] b^[In *line*.]\n\n[^n]: Below $x$.');
    expect(all('sup a', 'href')).toEqual(all('.footnotes li', 'id').map((id) => `#${id}`));
    expect(all('sup, .footnotes math, .footnotes em')).toEqual(['1', '2', 'x', 'line']);
  });

  it("has the rest of GitHub's Markdown", async () => {
    const all = await page(
      '~~a~~ www.example.org https://example.org/_a_ notes.md\n\n- [x] b\n- [ ] c\n- \\[x] d',
    );
    expect(all('a', 'href')).toEqual(['http://www.example.org', 'https://example.org/_a_']);
    expect(all('s, li')).toEqual(['a', 'b', 'c', '[x] d']);
    expect([all('input').length, all('input[checked]').length]).toEqual([2, 1]);
  });

  it('makes no link of an inline value, and keeps one that follows a link', async () => {
    const all = await page("`{js} 'www.example.org a@example.org @fig-a'` https://example.org/`{js} 'a_b'`");
    expect(all('p')).toEqual(['www.example.org a@example.org @fig-a https://example.org/a_b']);
    expect(all('a')).toHaveLength(1);
  });

  it('has callouts, with titles and folds', async () => {
    const all = await page(
      '::: callout-note\na\n:::\n::: {.callout-tip collapse="true"}\n## *B*\n- b\n:::\n\n::: {.callout-caution title="<C>"}\nc\n:::\n\n> [!WARNING]\n> d',
    );
    expect(all('.callout-title')).toEqual(['Note', 'B', '<C>', 'Warning']);
    expect(all('.callout > :is(p, ul)')).toEqual(['a', 'b', 'c', 'd']);
    expect(all('details:not([open]) summary em')).toEqual(['B']);
  });

  it.each([
    ':::: {.columns}\n::: {.column width="50%"}\na\n:::\n::::\nb',
    '::: x\n<p>a</p>\n:::\nb',
    '> ::: x\n> a\n\nb\n\n:::',
    '::: {.content-visible when-format="pdf"}\nc\n:::\n::: {.content-hidden when-format="pdf"}\na\n:::\n[b]{.y}',
  ])('shows no colons or braces of %j', async (text) => {
    const all = await page(text);
    expect([all('p'), all('div p')]).toEqual([['a', 'b'], ['a']]);
  });
});

describe('references', () => {
  it('number figures of prose and of chunks in one run, before or after them', () => {
    const { all, warnings } = withWarnings(
      '@fig-b, [@fig-a; -@fig-c-2], @Fig-d.\n\n![*A*](p.png){#fig-a width=50% fig-alt="Dot" fig-align="left"}\n\n' +
        figure('label: fig-b\nfig-cap: B', `['${SVG}', '${SVG}']`) +
        figure('label: fig-c\nfig-cap: [C, D]\nfig-alt: [c, d]', `['${SVG}', '${SVG}']`) +
        '::: {#fig-d}\n![](p.png)\n\nE\n:::',
    );
    expect(warnings).toEqual([]);
    expect(all('p')).toEqual(['Figure 2, Figure 1, 4, Figure 5.']);
    expect(all('figcaption')).toEqual(
      [...'ABCDE'].map((caption, index) => `Figure ${index + 1}: ${caption}`),
    );
    expect(all('a', 'href').map((href) => all(`${href} > figcaption`)[0]?.at(-1))).toEqual([...'BADE']);
    expect(all('img', 'alt')).toEqual(['Dot', 'B', 'B', 'c', 'd', '']);
    expect(all('#fig-a, #fig-a img', 'style')).toEqual(['text-align:left', 'width:50%']);
  });

  it('number tables, sections and equations', async () => {
    const all = await page(
      '---\nnumber-sections: true\n---\n# A\n## B {#sec-b}\n@sec-b @tbl-q @tbl-p @eq-e\n\n| a |\n|---|\n| 1 |\n\n: *P* {#tbl-p}\n\n' +
        figure('label: tbl-q\ntbl-cap: <Q>', "[{ a: '<i>', n: 1 }]") +
        '$$x$$ {#eq-e}',
    );
    expect(all('a')).toEqual(['Section 1.1', 'Table 2', 'Table 1', 'Equation 1']);
    expect(all('figcaption, td')).toEqual(['Table 1: P', '1', 'Table 2: <Q>', '<i>', '1']);
  });

  it('warn once of a label that is missing, and leave addresses and code alone', () => {
    const { all, warnings } = withWarnings('@fig-no @fig-no me@fig-tree.org `@fig-x` @someone');
    expect(all('p')).toEqual(['@fig-no @fig-no me@fig-tree.org @fig-x @someone']);
    expect(warnings).toEqual([expect.stringContaining('a.md: @fig-no refers to nothing')]);
  });
});

it('a picture that cannot be put in the page gets a warning', () => {
  expect(withWarnings('![](gone.png) ![](https://example.org/a.png) ![](p.png)').warnings).toEqual([
    expect.stringContaining('gone.png is not in the page'),
    expect.stringContaining('needs the network'),
  ]);
});
