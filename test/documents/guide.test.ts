import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { chunk, Desk, nowebChunk, ROOT, woven } from './desk.js';

const GUIDE = readFileSync(join(ROOT, 'docs/documents.md'), 'utf8');
const REGRESS = 'const rows = [];\nconst regress = () => ({ slope: 1.234 });';

function example(language: string): string {
  return new RegExp(`^(\`{3,})${language}\n([^]*?)^\\1$`, 'm').exec(GUIDE)?.[2] ?? '';
}

describe('the guide to documents', () => {
  it('has Markdown that weaves', async () => {
    expect(await woven(chunk('js', REGRESS) + example('md'))).toContain('The slope is 1.23.');
  });

  it('has Noweb that weaves', async () => {
    expect(await woven(nowebChunk('', REGRESS) + example('tex'), 'tex')).toContain('The slope is 1.23.');
  });

  it('has code that weaves and tangles', () => {
    const entry = pathToFileURL(join(ROOT, 'dist/src/documents/index.js')).href;
    const desk = new Desk({
      'report.md': chunk('js', 'console.log(6 * 7);'),
      'main.mjs': example('ts').replace('memoise-kit/documents', entry),
    });
    expect(desk.node('main.mjs')).toMatchObject({ status: 0, stderr: '' });
    expect(desk.read('site/report.html')).toContain('<code>42');
    expect(desk.read('report.ts')).toContain('console.log(6 * 7);');
  });
});
