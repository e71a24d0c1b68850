import { describe, expect, it } from 'vitest';
import { chunk, nowebChunk, woven } from './desk.js';

const CODE = 'const word = `é\n\n  中`;\nconsole.log(word);';
const MARKDOWN = `${chunk('js a', CODE)}\nLength \`{js} word.length\`.\n`;
const NOWEB = `${nowebChunk('a', CODE)}\nLength \\Sexpr{word.length}.\n`;

const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');

describe.each([
  ['Markdown', MARKDOWN, 'md'],
  ['Noweb', NOWEB, 'tex'],
] as const)('%s', (_, text, into) => {
  it.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['UTF-16LE and CRLF', utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16BE', utf16(`\ufeff${text}`).swap16()],
  ])('saved with %s is woven like a clean one', async (_, saved) => {
    expect(await woven(saved, into)).toBe(await woven(text, into));
  });

  it('in a legacy code page is refused, with the line and the cure', async () => {
    await expect(woven(Buffer.from(text, 'latin1'), into)).rejects.toThrow(
      /line 2 is not UTF-8.*Save it as UTF-8/,
    );
  });

  it('in UTF-16 with no mark is refused, with the cause', async () => {
    await expect(woven(utf16('Plain words.\n'), into)).rejects.toThrow('without a byte-order mark');
  });
});

describe('a Markdown chunk', () => {
  it.each([
    ['tildes', MARKDOWN.replaceAll('```', '~~~')],
    ['longer fences', MARKDOWN.replaceAll('```', '`````')],
    ['spaces about its header', MARKDOWN.replace('{js a}', ' { js, a }  ')],
  ])('with %s is woven like a clean one', async (_, text) => {
    expect(await woven(text)).toBe(await woven(MARKDOWN));
  });

  it.each([
    ['a list', '- ', '  '],
    ['a numbered list', '10. ', '    '],
    ['a quotation', '> ', '> '],
    ['a list in a quotation', '> - ', '>   '],
  ])('in %s gives the same, and stays there', async (_, first, rest) => {
    const nested = (text: string): string => first + text.trimEnd().replaceAll('\n', `\n${rest}`);
    expect(await woven(nested(MARKDOWN))).toBe(nested(await woven(MARKDOWN)));
  });
});
