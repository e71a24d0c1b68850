import { describe, expect, it } from 'vitest';
import { lastReleaseCommand } from '../support/last-release.js';
import { chunk, Desk, PNG, SVG } from './desk.js';

function weave(desk: Desk, file: string) {
  const { status, stderr } = desk.command('weave', file, '-o', 'out.md', '--verbose');
  expect(status, stderr).toBe(0);
  const ran = [...stderr.matchAll(/^\d+ ran \(.*?\) (?!import)(.*) : /gm)].map(([, code]) => code);
  return { stderr, ran, text: desk.read('out.md') };
}

describe('a chunk with error=TRUE', () => {
  const FAILING = chunk(
    'js error=TRUE, echo=FALSE',
    'let n = 1;\n{ n++; throw new RangeError("no"); }\nconsole.log("then", n);',
  );

  it('shows the error, goes on with what had been changed, and is cached', () => {
    const desk = new Desk({ 'a.Rmd': `${FAILING}\nAfter \`{js} n\`.` });
    const { text } = weave(desk, 'a.Rmd');
    for (const part of ['RangeError: no', 'then 2', 'After 2.']) expect(text).toContain(part);
    expect(weave(desk, 'a.Rmd')).toMatchObject({ ran: [], text });
    expect(desk.command('check', 'a.Rmd').status).toBe(0);
  });

  it('stops the document once the option is gone', async () => {
    const desk = new Desk({ 'a.Rmd': FAILING });
    await desk.weave('a.Rmd');
    desk.edit('a.Rmd', 'error=TRUE', 'error=FALSE');
    await expect(desk.weave('a.Rmd')).rejects.toThrow('a.Rmd:3: RangeError: no');
  });

  it('tries again when a missing file has come', () => {
    const code = "import { readFileSync } from 'node:fs';\nconsole.log(readFileSync('data', 'utf8'));";
    const desk = new Desk({ 'a.md': chunk('js error=T', code) });
    expect(weave(desk, 'a.md').text).toContain('ENOENT');
    desk.write('data', 'arrived');
    expect(weave(desk, 'a.md').text).toContain('arrived');
  });

  it('shows a syntax error too', () => {
    const desk = new Desk({ 'a.md': `${chunk('js error=T', 'const = 1;')}\n\`{js} 6 * 7\`` });
    expect(weave(desk, 'a.md').text).toMatch(/SyntaxError[^]*42/);
  });
});

describe('what a chunk writes to stderr', () => {
  it.each([
    ['a.qmd', '', true, false],
    ['a.Rmd', 'warning=FALSE', false, false],
    ['a.Rmd', 'message=FALSE', false, false],
    ['a.md', '', false, true],
    ['a.md', 'warning=TRUE', true, false],
  ])('in %s with "%s" is in the document (%s) and the terminal (%s)', (file, header, ...expected) => {
    const desk = new Desk({ [file]: chunk(`js ${header}`, 'console.warn("care" + "ful");') });
    for (const _ of ['cold', 'warm']) {
      const { text, stderr } = weave(desk, file);
      expect([text, stderr].map((each) => each.includes('careful'))).toEqual(expected);
    }
  });
});

describe("a chunk's last value", () => {
  it.each([
    [`'${SVG}'`, 1],
    [`['${SVG}', Buffer.from('${PNG}', 'base64')]`, 2],
    [`['${SVG}', 1]`, 0],
    [`let a;\na = '${SVG}'`, 0],
    ['"words"', 0],
    ['Buffer.from("words")', 0],
    ['[]', 0],
    ['null', 0],
  ])('%s gives %i figures without fig=true', async (code, count) => {
    expect((await new Desk({ 'a.md': chunk('js', code) }).weave('a.md')).figures).toHaveLength(count);
  });

  it.each([
    ['a.qmd', '', true],
    ['a.md', '', false],
    ['a.md', 'tbl-cap="Days"', true],
  ])('in %s with "%s" is a table of 100 rows (%s), if it is records', (file, header, shown) => {
    const code = 'Array.from({ length: 150 }, (_, i) => ({ day: new Date(i * 864e5), third: i / 3 }))';
    const { text } = weave(new Desk({ [file]: chunk(`js ${header}`, code) }), file);
    expect(/1970-01-02 .*0\.3333333 [^]*1970-04-10/.test(text)).toBe(shown);
    expect(text).not.toContain('1970-04-11');
  });
});

describe('plots on one shared DOM document', () => {
  const SET_UP = chunk(
    'js',
    `import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
const { document } = parseHTML('<html><body></body></html>');
const rows = [1, 2, 3].map((x) => ({ x, kind: 'ab'[x % 2] }));`,
  );

  it('are each drawn again only when edited', { timeout: 120_000 }, () => {
    const desk = new Desk({
      'a.qmd': [
        SET_UP,
        chunk('js', "Plot.dotX(rows, { x: 'x', r: 3 }).plot({ document })"),
        chunk(
          'js',
          "const plot = Plot.dotX(rows, { x: 'x', fill: 'kind', r: 4 }).plot({ document, color: { legend: true } });\nplot",
        ),
        chunk('js', "Plot.tickX(rows, { x: 'x' }).plot({ document })"),
      ].join('\n'),
    });
    const drawn = () =>
      weave(desk, 'a.qmd').ran.flatMap((code) => /(?:plot = )?Plot\.\w+/.exec(code ?? '') ?? []);
    expect(drawn()).toHaveLength(3);
    expect(weave(desk, 'a.qmd').ran).toEqual([]);
    desk.edit('a.qmd', 'r: 3', 'r: 5');
    expect(drawn()).toEqual(['Plot.dotX']);
    desk.edit('a.qmd', 'r: 4', 'r: 6');
    expect(drawn()).toEqual(['plot = Plot.dotX']);
    desk.edit('a.qmd', 'tickX', 'ruleX');
    expect(drawn()).toEqual(['Plot.ruleX']);
  });

  it('still follow each change to the document, or to an element outside it', { timeout: 120_000 }, () => {
    const changes = [
      "const outer = document.createElement('div'), inner = document.createElement('b');",
      'outer.append(inner);',
      "document.body.append('one');",
      "document.mark = 'one';",
      "inner.style.color = 'one';",
      'console.log(document.body.textContent, document.mark, outer.innerHTML);',
    ];
    const desk = new Desk({
      'a.md': SET_UP.replace(/import \* as.*\n/, '') + chunk('js echo=F', changes.join('\n')),
    });
    expect(weave(desk, 'a.md').text).toContain('one one <b style="color:one">');
    for (const expected of [
      'two one <b style="color:one">',
      'two two <b style="color:one">',
      'two two <b style="color:two">',
    ]) {
      desk.edit('a.md', "'one'", "'two'");
      expect(weave(desk, 'a.md').text).toContain(expected);
    }
  });
});

describe('a document from the last release', () => {
  const TEXT = `---\ntitle: Part \`{js} 1 + 1\`\n---\n\n${chunk('js', 'const r = 2;\nconsole.warn("note");\n[{ r }]')}\n${chunk('js fig=T', '`<svg><circle r="${r}"/></svg>`')}\nRadius \`{js} r\`.\n`;

  it('is checked from its stored analysis, and woven to the same text', () => {
    const desk = new Desk({ 'a.md': TEXT });
    expect(desk.node(lastReleaseCommand, 'weave', 'a.md', '-o', 'out.md').status).toBe(0);
    const before = desk.read('out.md');
    expect(desk.command('check', 'a.md')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('(shown value)') as string,
    });
    expect(weave(desk, 'a.md').text).toBe(before);
  });
});
