import { describe, expect, it } from 'vitest';
import { article, nowebChunk, woven } from './desk.js';

describe('a Noweb document', () => {
  it('shows a chunk, what it prints, and \\Sexpr values', async () => {
    const latex = await woven(
      `${nowebChunk('a,cache=true', 'const x = 2;\nconsole.log(x + 1);')}Twice is \\Sexpr{x * 2}.`,
      'tex',
    );
    expect(latex).toMatch(/alltt}\nconst x = 2;\nconsole.log\(x \+ 1\);\n[^]*alltt}\n3\n[^]*\nTwice is 4\.$/);
  });

  it('keeps prose and comments byte for byte', async () => {
    const prose = 'a << b >> c é\n@ home\n\n% \\Sexpr{nope}\n  $x_1$ \\\\Sexpr{nope} 5\\%\n';
    expect(await woven(prose, 'tex')).toBe(prose);
  });

  it('finds the end of a \\Sexpr among braces and quotes', async () => {
    expect(await woven("5\\% \\Sexpr{({ a: '}' }).a.length} \\Sexpr{`it's ${1}`} isn't {x}", 'tex')).toBe(
      "5\\% 1 it's 1 isn't {x}",
    );
  });

  it('allows remarks after the lines that open and close a chunk', async () => {
    expect(await woven('<<echo=F>>= % set up\nconst a = 1;\n@ %def a\n\\Sexpr{a}', 'tex')).toBe('\n1');
  });

  it('puts the code of a chunk, earlier or later, where <<name>> stands', async () => {
    const text =
      nowebChunk('echo=F', 'let n = 0;\n<<twice>>') +
      nowebChunk('twice,eval=F,echo=F', '<<step>>\n  <<step>>') +
      nowebChunk('step,echo=F', 'n += 1;');
    expect((await woven(`${text}\\Sexpr{n}`, 'tex')).trim()).toBe('3');
  });

  it('applies \\SweaveOpts to later chunks that do not say otherwise', async () => {
    const text = `${nowebChunk('', '"one"')}\\SweaveOpts{echo=FALSE}\n${nowebChunk('', '"two"')}${nowebChunk('echo=T', '"three"')}`;
    expect((await woven(text, 'tex')).match(/"\w+"|SweaveOpts/g)).toEqual(['"one"', '"three"']);
  });

  it('reads code that is not JavaScript as TypeScript', async () => {
    expect(await woven(`${nowebChunk('echo=F', 'const n: number = 7;')}\\Sexpr{n}`, 'tex')).toBe('\n7');
  });

  it("loads the packages that it needs, and not Sweave's", async () => {
    const latex = await woven(article('x').replace('\n', '\n\\usepackage[noae]{Sweave}\n'), 'tex');
    expect(latex.match(/(?<=usepackage.*\{)\w+/g)).toEqual(['alltt', 'graphicx']);
  });
});
