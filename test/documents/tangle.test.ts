import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk } from './desk.js';

describe('tangle', () => {
  it('writes a script that runs, without types, inline values or chunks with eval=false', () => {
    const desk = new Desk({
      'two.mjs': 'export default 2;',
      'a.md': `${chunk('ts', 'import two from "./two.mjs";\nconst n: number = await two;')}\`{js} nope\`\n${chunk('js eval=F', 'throw 1;')}${chunk('js', 'console.log(n);')}`,
    });
    expect(desk.command('tangle', 'a.md').stderr).toBe('Wrote a.mjs.\n');
    expect(desk.node('a.mjs')).toMatchObject({ status: 0, stdout: '2\n' });
  });

  it("expands Noweb's references", async () => {
    const desk = new Desk({
      'a.nw': nowebChunk('say,eval=F', 'console.log(n);') + nowebChunk('', 'const n = 3;\n<<say>>'),
    });
    await desk.tangle('a.nw');
    expect(desk.node('a.mjs').stdout).toBe('3\n');
  });

  it.each(['', '// A remark.\n', '/* A\nremark. */ '])(
    'keeps a chunk that starts with %j and a bracket from the one before',
    async (start) => {
      const desk = new Desk({
        'a.md': chunk('js', 'const n = 4') + chunk('js', `${start}[n].forEach((x) => console.log(x))`),
      });
      await desk.tangle('a.md');
      expect(desk.node('a.mjs').stdout).toBe('4\n');
    },
  );

  it('keeps types for a .ts output, and runs nothing', async () => {
    const desk = new Desk({ 'a.md': chunk('ts', 'const n: number = nope;') });
    expect(await desk.tangle('a.md', { output: 'b.ts' })).toEqual({ output: desk.path('b.ts') });
    expect(desk.read('b.ts')).toContain('const n: number = nope;');
  });

  it("replaces its own script, but not the author's unless that is named", async () => {
    const desk = new Desk({ 'a.md': chunk('js', '1'), 'a.mjs': 'mine' });
    await expect(desk.tangle('a.md')).rejects.toThrow('was not written by tangle');
    expect(desk.read('a.mjs')).toBe('mine');
    await desk.tangle('a.md', { output: 'a.mjs' });
    await expect(desk.tangle('a.md')).resolves.toEqual({ output: desk.path('a.mjs') });
  });
});
