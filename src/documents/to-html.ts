import { basename, dirname, extname, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { micromark } from 'micromark';
import { gfmTable, gfmTableHtml } from 'micromark-extension-gfm-table';
import { readBytes } from '../scripts/archive/whole-files.js';
import { escapeHtml, htmlPage } from '../scripts/html.js';
import type { Format } from './format.js';
import { fenced, figureElement, MARKDOWN, unlisted } from './to-markdown.js';

const IMAGE_TYPES = new Map(
  Object.entries({ svg: 'svg+xml', png: 'png', jpg: 'jpeg', jpeg: 'jpeg', gif: 'gif', webp: 'webp' }),
);
const FRONT_MATTER = /^---\n(?=[\w-]+:)([^]*?)\n---\n/;

const dataUrl = (type: string, contents: Buffer): string =>
  `data:${type};base64,${contents.toString('base64')}`;

/** The prose's own pictures, so that the page needs no other file. */
function embedImages(html: string, folder: string, onFile?: (path: string) => void): string {
  return html.replace(/(?<=<img [^>]*?src=")[^":]+(?=")/g, (src) => {
    const type = IMAGE_TYPES.get(extname(src).slice(1).toLowerCase());
    if (!type) return src;
    const path = resolve(folder, unescape(src.replaceAll('&amp;', '&')));
    onFile?.(path);
    const contents = readBytes(path);
    return contents ? dataUrl(`image/${type}`, contents) : src;
  });
}

/** Markdown first, and a page made of that. The author's own HTML passes through. */
export const HTML: Format = {
  ...MARKDOWN,
  // As references, which are text in Markdown and inside the author's HTML alike.
  inline: (value, before, after) =>
    unlisted(
      value.replace(
        /[^\p{L}\p{N}\p{M} ,.%-]|^[ -](?!\d)|(?<=^\d+)\.(?!\d)/gu,
        (character) => `&#${character.codePointAt(0)};`,
      ),
      before,
      after,
    ),
  output: (text) => fenced(text, 'memoise-output'),
  figure({ format, contents }, _file, caption) {
    if (format === 'html') return figureElement(contents.toString(), caption);
    if (format === 'pdf')
      return figureElement(
        `<embed src="${dataUrl('application/pdf', contents)}" width="100%" height="480">`,
        caption,
      );
    return figureElement(
      `<img src="${dataUrl(`image/${IMAGE_TYPES.get(format)}`, contents)}" alt="${escapeHtml(caption ?? '')}">`,
      caption,
    );
  },
  finish(woven, source, onFile) {
    const given = /^title:\s*(["']?)(.*)\1\s*$/m.exec(FRONT_MATTER.exec(woven)?.[1] ?? '')?.[2];
    const body = micromark(woven.replace(FRONT_MATTER, ''), {
      allowDangerousHtml: true,
      extensions: [gfmTable()],
      htmlExtensions: [gfmTableHtml()],
    });
    const heading = /<h1>(.*?)<\/h1>/s
      .exec(body)?.[1]
      ?.replace(/<[^>]*>/g, '')
      .replace(/&(amp|lt|gt|quot);/g, (_, name: 'amp') => ({ amp: '&', lt: '<', gt: '>', quot: '"' })[name]);
    const page = embedImages(body, dirname(source), onFile).replaceAll(
      '<pre><code class="language-memoise-output">',
      '<pre class="output"><code>',
    );
    return htmlPage(
      given ?? heading ?? basename(source),
      given && !heading ? `<h1>${escapeHtml(given)}</h1>\n${page}` : page,
    );
  },
};
