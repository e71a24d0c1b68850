import { parseHTML } from 'linkedom';
import { micromark } from 'micromark';
import { describe, expect, it } from 'vitest';
import { chunk, nowebChunk, SVG, woven } from './desk.js';

const VALUES = [
  '<script>alert(1)</script> &amp; </code></pre>',
  '*a* _b_ [c](d) ![e](f) `g` ~~h~~ | \\* $& $1',
  '```\n# out\n````\n~~~',
  '# heading',
  '- item',
  '+ item',
  '1. item',
  '1) item',
  '> quote',
  '---',
  '===',
  '    code',
  '-1.5',
  'a\n\nb',
  '`{js} 1 + 1`',
  'é 中 😀',
];
const SETUP = chunk('js echo=F', `const values = ${JSON.stringify(VALUES)};`);

describe.each(['html', 'md'] as const)('in .%s', (into) => {
  async function elements(text: string, selector: string) {
    const output = await woven(text, into);
    const html = into === 'md' ? micromark(output, { allowDangerousHtml: true }) : output;
    const page = parseHTML(html) as {
      document: { querySelectorAll(selector: string): { textContent: string }[] };
    };
    return [...page.document.querySelectorAll(selector)].map(({ textContent }) => textContent);
  }

  it('inline values stay text, even at the start of a line', async () => {
    const text = SETUP + VALUES.map((_, index) => `\n\`{js} values[${index}]\`\n`).join('');
    expect(await elements(text, 'p, p *')).toEqual(VALUES);
  });

  it('an inline value makes no list or link with the prose beside it', async () => {
    expect(await elements('It is\n`{js} 1`. See [a]`{js} "(b)"`', 'p, li, a')).toEqual([
      'It is\n1. See [a](b)',
    ]);
  });

  it('output stays text, fences and all', async () => {
    const text = SETUP + chunk('js echo=F', 'for (const value of values) console.log(value);');
    expect(await elements(text, 'pre, p, h1')).toEqual([`${VALUES.join('\n')}\n`]);
  });

  it('output stays in its quotation whatever ends its lines, and loses its colours', async () => {
    const text = '> ```{js echo=F}\n> console.log("a\\r# b\\r\\n\\x1b[31mc\\x1b[0m")\n> ```';
    expect(await elements(text, 'blockquote pre')).toEqual(['a\n# b\nc\n']);
  });

  it('code that holds a fence stays text', async () => {
    expect(await elements('~~~{js}\n/*\n```\n<b>*/\n~~~', 'pre, b')).toEqual(['/*\n```\n<b>*/\n']);
  });

  it('a caption stays text', async () => {
    const text = chunk('js echo=F, fig=T, caption="<b>a</b>, *b* \\"c\\""', `'${SVG}'`);
    expect(await elements(text, 'figcaption, em, b')).toEqual(['<b>a</b>, *b* "c"']);
  });
});

describe('in .tex', () => {
  it.each([
    ['50% & $1_a #{b}', '50\\% \\& \\$1\\_a \\#\\{b\\}'],
    ['\\input ~^', '\\textbackslash{}input \\textasciitilde{}\\textasciicircum{}'],
    ['*[a]--b\n\nc', '{*}{[}a{]}{-}-b c'],
    ['é e\u0301 α ≤ 中 😀', 'é é \\ensuremath{\\alpha} \\ensuremath{\\leq} {[U+4E2D]} {[U+1F600]}'],
  ])('the inline value %j stays text', async (value, latex) => {
    expect(await woven(`\\Sexpr{${JSON.stringify(value)}}`, 'tex')).toBe(latex);
  });

  it('output cannot end its environment', async () => {
    const latex = await woven(
      nowebChunk('echo=F', 'console.log("\\\\end{verbatim}\\n\\\\end{alltt}")'),
      'tex',
    );
    expect(latex.match(/\\end\{\w+\}/g)).toEqual(['\\end{alltt}', '\\end{quote}']);
  });

  it('output borrows the signs that the typewriter font lacks', async () => {
    expect(await woven(nowebChunk('echo=F', 'console.log("1–2 é")'), 'tex')).toContain('1\\textrm{–}2 é');
  });
});
