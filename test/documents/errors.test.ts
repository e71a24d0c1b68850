import { linkSync, readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk, SVG, woven } from './desk.js';

describe('a mistake in a document is named with its file and line', () => {
  const inEither: [what: string, header: string, code: string, line: number, problem: string][] = [
    ['an unknown option', 'a, colour=red', '1', 3, 'there is no chunk option `colour`'],
    ['an option that every object has', 'toString=T', '1', 3, 'there is no chunk option `toString`'],
    ['a flag that is neither true nor false', 'echo=maybe', '1', 3, '`echo` must be true or false'],
    ['an unknown kind of results', 'results=bold', '1', 3, '`results` must be verbatim, markup, hide'],
    ['a missing comma', 'a echo=F', '1', 3, '"a echo=F" is not an option'],
    ['a second name', 'a, b', '1', 3, '"b" is not an option'],
    ['a syntax error', '', '1;\nconst = 2;', 5, 'SyntaxError'],
    ['a figure chunk with no last value', 'fig=T', 'const a = 1;', 3, 'a chunk with fig=true must end'],
    ['a figure that is none', 'fig=T', '"words"', 3, "the chunk's last value is not a figure"],
  ];
  const cases: [what: string, into: 'md' | 'tex', text: string, line: number, problem: string][] = [
    ...inEither.flatMap(([what, header, code, line, problem]): typeof cases => [
      [what, 'md', chunk(`js ${header}`, code), line, problem],
      [what, 'tex', nowebChunk(header, code), line, problem],
    ]),
    ['a repeated name', 'md', chunk('js a', '1') + chunk('js label=a', '2'), 6, 'the chunk at line 3'],
    ['a repeated name', 'tex', nowebChunk('a', '1') + nowebChunk('a', '2'), 6, 'the chunk at line 3'],
    ['an unclosed chunk', 'md', '```{js}\n1\n', 3, 'this chunk is never closed'],
    ['an unclosed chunk', 'tex', '<<>>=\n1\n', 3, 'this chunk is never closed'],
    ['a chunk that runs into the next', 'md', `\`\`\`{js}\n1\n${chunk('js', '2')}`, 3, 'this chunk is never'],
    ['a chunk that its list item cuts off', 'md', '- ```{js}\n  1\n\ntext', 3, 'this chunk is never'],
    ['an unclosed header', 'md', '```{js a\n1\n```', 3, "the chunk's header lacks"],
    ['a statement over two chunks', 'md', chunk('js', '{') + chunk('js', '}'), 4, 'this statement does not'],
    ['an unclosed \\Sexpr', 'tex', 'a\n\\Sexpr{1', 4, '\\Sexpr{ is never closed'],
    [
      'an unknown default',
      'tex',
      '\\SweaveOpts{widht=3}',
      3,
      'there is no chunk option `widht`. Did you mean `width`?',
    ],
    ['a default with no value', 'tex', '\\SweaveOpts{echo}', 3, '"echo" is not an option'],
    ['a reference to nothing', 'tex', nowebChunk('', '<<b>>'), 4, 'there is no chunk called b'],
    [
      'a circle of references',
      'tex',
      nowebChunk('a', '<<b>>') + nowebChunk('b', '<<a>>'),
      7,
      'the chunk a refers',
    ],
  ];

  it.each(cases)('%s, on the way to .%s', async (_, into, text, line, problem) => {
    const weaving = woven(`Prose.\n\n${text}`, into);
    await expect(weaving).rejects.toThrow(`in.${into === 'md' ? 'md' : 'nw'}:${line}: ${problem}`);
    await expect(weaving).rejects.toMatchObject({ code: 'INVALID_SOURCE' });
  });
});

describe('code that fails', () => {
  it.each([
    ['an error', chunk('ts', 'const a: number = 1;\nthrow new RangeError("no");'), '5: RangeError: no'],
    ['a value with no stack', chunk('js', 'const a = 1;\nconsole.log(a);\nthrow "no";'), '6: no'],
    ['a rejection', chunk('js', 'const a = 1;\nawait Promise.reject(3);'), '5: 3'],
    ['an inline value', 'a\n`{js} nope`', '4: ReferenceError: nope is not defined'],
    ['an import', chunk('js', '\nimport "./absent.js";'), '5: Error'],
    ['a later import', chunk('js', 'const a = 1;\nimport "./absent.js";'), '5: Error'],
    ['a value thrown after an import', chunk('js', 'import "node:fs";\nthrow "no";'), '5: no'],
    ['a frozen error', chunk('js', 'throw Object.freeze(new RangeError("no"));'), '4: RangeError: no'],
    [
      'an error whose stack is read-only',
      chunk(
        'js',
        'const error = new RangeError("no");\nthrow Object.defineProperty(error, "stack", { value: error.stack, writable: false });',
      ),
      '4: RangeError: no',
    ],
    ['a figure of the wrong type', chunk('js fig=T', '42'), '4: TypeError: A figure must be'],
  ])("names the document's line for %s", async (_, text, message) => {
    await expect(woven(`Prose.\n\n${text}`)).rejects.toThrow(`in.md:${message}`);
  });

  it('names the line in the chunk that a reference stands for', async () => {
    const text = nowebChunk('', '<<b>>') + nowebChunk('b,eval=F', 'throw new Error("no");');
    await expect(woven(text, 'tex')).rejects.toMatchObject({
      code: 'CHUNK_FAILED',
      message: 'in.nw:5: Error: no',
      cause: 'no',
    });
  });

  it('leaves the last output, map and figures whole', async () => {
    const desk = new Desk({ 'a.md': chunk('js fig=T', `'${SVG}'`) + chunk('js', '"fine"') });
    const site = (): string[] => readdirSync(desk.path('site')).map((name) => desk.read(`site/${name}`));
    await desk.weave('a.md', { output: 'site/a.html' });
    const before = site();
    desk.edit('a.md', '40', '50');
    desk.edit('a.md', '"fine"', 'nope');
    expect(desk.command('weave', 'a.md', '-o', 'site/a.html')).toMatchObject({
      status: 1,
      stderr: 'memoise-kit: a.md:5: ReferenceError: nope is not defined\n',
    });
    expect(before).toHaveLength(3);
    expect(site()).toEqual(before);
  });

  it.each(['throw new Error("no")', 'process.exit(1)'])('by %s keeps what it wrote to stderr', (end) => {
    const desk = new Desk({ 'a.md': chunk('js', `console.warn("one");\n{ console.warn("two"); ${end} }`) });
    for (const _ of ['cold', 'warm'])
      expect(desk.command('weave', 'a.md').stderr).toMatch(/^one\ntwo\nmemoise-kit: /);
  });

  it.each(['process.exit(0)', 'await new Promise(() => {})'])(
    'by %s fails the command, with a reason',
    (code) => {
      const { status, stderr } = new Desk({ 'a.md': chunk('js', code) }).command('weave', 'a.md');
      expect(stderr).toContain('a.md was not woven');
      expect(status).toBe(1);
    },
  );
});

describe('a wrong call', () => {
  it.each(['a.md', './b/../a.md', 'symbolic.md', 'hard.md', 'here/a.md'])(
    'never overwrites the source as %s',
    async (output) => {
      const text = chunk('js', '1');
      const desk = new Desk({ 'a.md': text, 'b/other': '' });
      symlinkSync(desk.path('a.md'), desk.path('symbolic.md'));
      symlinkSync(desk.folder, desk.path('here'), 'junction');
      linkSync(desk.path('a.md'), desk.path('hard.md'));
      await expect(desk.weave('a.md', { output })).rejects.toThrow('is the document itself');
      await expect(desk.tangle('a.md', { output })).rejects.toThrow('is the document itself');
      expect(desk.read('a.md')).toBe(text);
    },
  );

  it('never overwrites the source by way of a folder that does not exist', async () => {
    const desk = new Desk({ 'a.md': '`{js} 1`' });
    await expect(desk.weave('a.md', { output: 'absent/../a.md' })).rejects.toThrow('is the document itself');
    await expect(desk.tangle('a.md', { output: 'absent/../a.md' })).rejects.toThrow('is the document itself');
  });

  it.each([
    ['a.md', { output: 'a.tex' }, 'ends in .html or .md'],
    ['a.nw', { output: 'a.html' }, 'ends in .tex'],
    ['a.txt', {}, 'Markdown (.md, .Rmd, .qmd) or Noweb'],
    ['absent.md', {}, 'absent.md does not exist'],
    ['a.md', { force: true, ouptut: 'b.md' }, 'ouptut'],
  ])('to weave %s with %j says what is wanted', async (file, options, message) => {
    await expect(new Desk({ 'a.md': '', 'a.nw': '' }).weave(file, options)).rejects.toThrow(message);
  });

  it('ends the command with status 2, even under --watch', () => {
    expect(new Desk().command('weave', 'absent.md', '--watch').status).toBe(2);
  });
});
