import { basename } from 'node:path';
import type { MarkdownIt } from 'markdown-it';
import { escapeHtml, htmlPage } from '../../scripts/html.js';
import { foldOf } from '../elements.js';
import type { Finishing, Format } from '../format.js';
import { unlisted } from '../to-markdown.js';
import { braces } from './braces.js';
import { captions } from './captions.js';
import { divs } from './divs.js';
import { github } from './github.js';
import { headings, tableOfContents, type Heading } from './headings.js';
import { codeBlock } from './highlight.js';
import { embedImages } from './images.js';
import { maths } from './maths.js';
import { footnotes, markdownIt, MATHS_STYLE } from './page-libraries.js';
import { figurePart, PART, part, tablePart } from './parts.js';
import { crossReferences, References } from './references.js';
import { STYLE } from './style.js';
import { titleBlock } from './title-block.js';
import { plainText } from './tokens.js';

/** `{=html}` and `{=latex}` mark Pandoc's raw blocks, each for one kind of output. */
function fences(markdown: MarkdownIt): void {
  markdown.renderer.rules['fence'] = (tokens, index) => {
    const { info = '', content = '' } = tokens[index] ?? {};
    const raw = /^\s*\{=(\w+)\}/.exec(info)?.[1];
    if (raw) return raw === 'html' ? content : '';
    return codeBlock(content, /[\w+#-]+/.exec(info)?.[0] ?? '');
  };
}

function pageOf(woven: string, finishing: Finishing): string {
  const { document, source, warn } = finishing;
  const { meta } = document;
  const references = new References(warn);
  const found: Heading[] = [];
  const markdown = markdownIt({ html: true, linkify: true })
    .use(footnotes)
    .use(github)
    .use(fences)
    .use(braces)
    .use(divs)
    .use(crossReferences, references)
    .use(maths, references, finishing)
    .use(headings, meta, references, found)
    .use(captions, references);
  markdown.renderer.rules['footnote_caption'] = (tokens, index) =>
    String(Number(tokens[index]?.meta?.['id']) + 1);
  const body = embedImages(markdown.render(woven), finishing);

  const first = found.find(({ level }) => level === 1);
  const heading = first && plainText(first.inline.children);
  // A page that opens with its title as a heading does not say it twice.
  const opening = (meta.title ?? heading) === heading ? /^\s*<h1 id=.*?<\/h1>\n/s.exec(body)?.[0] : undefined;
  const isTitle = opening !== undefined && found.filter(({ level }) => level === 1).length === 1;
  const contents = tableOfContents(markdown, meta, isTitle ? found.slice(1) : found);
  const page = isTitle
    ? opening + titleBlock({ ...meta, title: undefined }) + contents + body.slice(opening.length)
    : titleBlock(meta) + contents + body;
  const style = (body.includes('<math') ? MATHS_STYLE : '') + STYLE;
  return htmlPage(meta.title ?? heading ?? basename(source), `<main>\n${page}</main>`, {
    style,
    lang: meta.lang,
  });
}

/** Markdown first, and a page made of that. The author's own HTML passes through. */
export const HTML: Format = {
  // As references, which are text in Markdown and inside the author's HTML alike.
  inline: (value, before, after) =>
    unlisted(
      value.replace(
        /[^\p{L}\p{N}\p{M} ,.-]|^[ -](?!\d)|(?<=^\d+|www)\.(?!\d)/giu,
        (character) => `&#${character.codePointAt(0)};`,
      ),
      before,
      after,
    ),
  code(text, chunk) {
    const block = codeBlock(`${text}\n`, chunk.language);
    return part({ html: foldOf(chunk)?.join(block) ?? block });
  },
  output: (text, kind) =>
    part({
      html: `<pre class="output${kind === 'output' ? '' : ` ${kind}`}"><code>${escapeHtml(text)}\n</code></pre>`,
    }),
  figure: figurePart,
  table: tablePart,
  captioned: (markup, kind, captioned) =>
    `::: {.${PART}}\n${part({ html: '', kind, ...captioned })}\n\n${markup}\n\n:::`,
  separator: '\n\n',
  finish: pageOf,
};
