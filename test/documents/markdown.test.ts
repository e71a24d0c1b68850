import { describe, expect, it } from 'vitest';
import { chunk, Desk, PNG, woven } from './desk.js';

describe('a Markdown document', () => {
  it('shows a chunk, what it prints, and inline values', async () => {
    expect(await woven(`${chunk('js', 'const x = 2;\nconsole.log(x);')}\nTwice is \`{js} x * 2\`.\n`)).toBe(
      '```js\nconst x = 2;\nconsole.log(x);\n```\n\n```text\n2\n```\n\nTwice is 4.\n',
    );
  });

  it('keeps prose and ordinary fences byte for byte', async () => {
    const prose = [
      '---\ntitle: As it was\n---\nSetext\n======\n\n*  odd   spacing  \n+ __bold__ \\* &amp; <b>é 中</b> `js 1` `{r} 1`',
      '```js\nthrow 1\n```',
      '```{r}\nstop()\n```',
      '```{json}\n{}\n```',
      '````md\n```{js}\nthrow 1\n```\n`{js} nope`\n````',
      '    ```{js}\n    throw 1\n    ```',
      '<!--\n```{js}\nthrow 1\n```\n-->',
      '`` `{js} nope` `` and no last newline',
    ].join('\n\n');
    expect(await woven(prose)).toBe(prose);
  });

  it('shares one scope between TypeScript and JavaScript chunks', async () => {
    const text = chunk('ts a', 'const n: number = 20;') + chunk('js b', 'const m = n + 1;');
    expect(await woven(`${text}\`{ts} (m as number) * 2\``)).toMatch(
      /^```ts\nconst n: number = 20;\n[^]*\n42$/,
    );
  });

  it('gives an inline value as it is at that point', async () => {
    const text = `${chunk('js echo=F', 'let n = 1')}\`{js} n\`\n${chunk('js echo=F', '[n] = [2]')}\`{js} n\``;
    expect(await woven(text)).toBe('\n1\n\n2');
  });

  it('keeps markup that a chunk prints apart from prose that touches it', async () => {
    const page = await woven(`a\n${chunk('js echo=F, results=asis', 'console.log("b")')}c`, 'html');
    expect(page).toContain('<p>a</p>\n<p>b</p>\n<p>c</p>');
  });

  it('sends stderr to the terminal, and not into the document', () => {
    const desk = new Desk({ 'a.md': chunk('js echo=F', 'console.error("careful")') });
    expect(desk.command('weave', 'a.md').stderr).toBe(
      'careful\nWrote a.html (statements run: 1, loaded: 0).\n',
    );
    expect(desk.read('a.html')).not.toContain('careful');
  });
});

describe('a page', () => {
  it.each([
    ['its front matter', '---\ntitle: "A & B"\n---\ntext', 'A &#38; B'],
    ['its first heading', '# A & *B*\n\n# C', 'A &#38; B'],
    ['its file, failing those', 'text', 'in.md'],
  ])('takes its title from %s', async (_, text, title) => {
    expect(await woven(text, 'html')).toContain(`<title>${title}</title>`);
  });

  it("needs no other file, even for the prose's pictures", async () => {
    const desk = new Desk({
      'a.Rmd': '![x](<é & b.png>)\n\n| a |\n|---|\n| 1 |',
      'é & b.png': Buffer.from(PNG, 'base64'),
    });
    expect((await desk.weave('a.Rmd')).output).toBe(desk.path('a.html'));
    expect(desk.read('a.html').match(/(?:src|href)="[^"]*"/g)).toEqual([
      `src="data:image/png;base64,${PNG}"`,
    ]);
    expect(desk.read('a.html')).toMatch(/<style>[^]*<td>1<\/td>/);
  });
});
