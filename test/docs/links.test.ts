import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { codeBlocks } from '../package/readme-example.js';
import { pages, readPage, root } from './pages.js';

function prose(page: string): string {
  const markdown = readPage(page);
  return codeBlocks(markdown).reduce((rest, { code }) => rest.replace(`\n${code}\`\`\``, '\n```'), markdown);
}

/** Targets of inline links, images, link definitions and HTML attributes. */
function relativeLinks(page: string): string[] {
  const text = prose(page).replace(/`[^`\n]+`/g, '');
  return [...text.matchAll(/(?:\]\(|^\[[^\]]+\]: +|\b(?:href|src|srcset)=")([^\s)"]+)/gm)]
    .map((match) => match[1]!)
    .filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives to a page's headings. */
function anchors(page: string): string[] {
  const slugs = [...prose(page).matchAll(/^#+ (.+)$/gm)].map((match) =>
    match[1]!
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function resolves(page: string, link: string): boolean {
  const [path, anchor] = decodeURI(link).split('#');
  const file = path ? resolve(root, dirname(page), path) : resolve(root, page);
  return existsSync(file) && (anchor === undefined || anchors(file).includes(anchor));
}

test.each(pages)('every relative link in %s resolves', (page) => {
  expect(relativeLinks(page).filter((link) => !resolves(page, link))).toEqual([]);
});

test('a link to a missing file or heading is noticed', () => {
  expect(resolves('README.md', 'docs/absent.md')).toBe(false);
  expect(resolves('README.md', 'docs/api.md#absent')).toBe(false);
});

test('the README links to every page', () => {
  expect(['README.md', ...relativeLinks('README.md')]).toEqual(expect.arrayContaining(pages));
});
