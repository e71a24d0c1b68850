import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk, woven } from './desk.js';

const CODE = 'console.log("*" + 6 * 7)';

describe.each([
  {
    syntax: 'Markdown',
    file: 'a.md',
    into: 'md' as const,
    make: (options: string, code: string) => chunk(`js ${options}`, code),
  },
  { syntax: 'Noweb', file: 'a.nw', into: 'tex' as const, make: nowebChunk },
])('a chunk in $syntax', ({ file, into, make }) => {
  it.each([
    ['', true, true],
    ['echo=false', false, true],
    ['eval=false', true, false],
    ['results=hide', true, false],
    ["name, results = 'verbatim' ,echo=F", false, true],
    ...['TRUE', 'True', 'T'].map((word) => [`echo=${word}`, true, true] as const),
    ...['FALSE', 'False', 'F'].map((word) => [`echo=${word}`, false, true] as const),
  ])('with "%s" shows its code (%s) and its output (%s)', async (options, code, output) => {
    const text = await woven(make(options, CODE), into);
    expect([text.includes(CODE), text.includes('*42')]).toEqual([code, output]);
  });

  it.each(['asis', 'tex'])('with results=%s prints markup', async (results) => {
    expect((await woven(make(`echo=F,results=${results}`, CODE), into)).trim()).toBe('*42');
  });

  it('with eval=false need not even parse', async () => {
    expect(await woven(make('eval=F', 'and so on ...'), into)).toContain('and so on ...');
  });

  it.each([
    ['', 0],
    ['cache=true', 0],
    ['cache=false', 1],
  ])('with "%s" runs %i statements on the second weave', async (options, ran) => {
    const desk = new Desk({ [file]: make(options, 'const x = Math.random();') });
    await desk.weave(file);
    expect(await desk.weave(file)).toMatchObject({ ran, loaded: 1 - ran });
  });
});
