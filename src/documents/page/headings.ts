import type { MarkdownIt, Token } from 'markdown-it';
import { escapeHtml } from '../../scripts/html.js';
import type { Meta } from '../document.js';
import { bracesOf, takeLastBraces } from './braces.js';
import { Slugger } from './page-libraries.js';
import type { References } from './references.js';
import { htmlToken, plainText } from './tokens.js';

export interface Heading {
  readonly level: number;
  readonly id: string;
  readonly listed: boolean;
  readonly inline: Token;
}

const levelOf = ({ tag }: Token): number => Number(tag.slice(1));

function headingsIn(tokens: readonly Token[]): [open: Token, inline: Token][] {
  return tokens.flatMap((open, index): [Token, Token][] => {
    const inline = tokens[index + 1];
    return open.type === 'heading_open' && inline ? [[open, inline]] : [];
  });
}

/** Gives each heading an id and, on request, a number, and adds it to `found`. */
export function headings(markdown: MarkdownIt, meta: Meta, references: References, found: Heading[]): void {
  markdown.core.ruler.before('inline', 'heading_braces', ({ tokens }) => {
    for (const [open, inline] of headingsIn(tokens)) takeLastBraces(inline, open);
  });
  markdown.core.ruler.push('headings', (state) => {
    const all = headingsIn(state.tokens);
    const top = all.reduce((least, [open]) => Math.min(least, levelOf(open)), 6);
    const slugger = new Slugger();
    for (const [open] of all) slugger.slug(bracesOf(open).id ?? '');
    const counts = [0, 0, 0, 0, 0, 0];
    for (const [open, inline] of all) {
      const { id: given, classes } = bracesOf(open);
      const text = plainText(inline.children);
      const id = given ?? slugger.slug(/[\p{L}\p{N}]/u.test(text) ? text : 'section');
      open.attrSet('id', id);
      if (classes.length > 0) open.attrSet('class', classes.join(' '));
      let number: string | undefined;
      if (!classes.includes('unnumbered')) {
        const depth = levelOf(open) - top;
        counts[depth] = (counts[depth] ?? 0) + 1;
        number = counts
          .fill(0, depth + 1)
          .slice(0, depth + 1)
          .join('.');
      }
      const shown = meta.numberSections ? number : undefined;
      if (shown)
        inline.children?.unshift(htmlToken(state, `<span class="number">${shown}</span> `, 'html_inline'));
      // A number that the page does not show would tell the reader nothing.
      if (given?.startsWith('sec-')) references.add('sec', given, shown ?? `“${escapeHtml(text)}”`);
      found.push({ level: levelOf(open), id, inline, listed: !classes.includes('unlisted') });
    }
  });
}

export function tableOfContents(markdown: MarkdownIt, meta: Meta, all: readonly Heading[]): string {
  const listed = all.filter(({ level, listed }) => listed && level <= meta.tocDepth);
  if (!meta.toc || listed.length === 0) return '';
  const open: number[] = [];
  let html = '';
  for (const { level, id, inline } of listed) {
    for (; (open.at(-2) ?? 0) >= level; open.pop()) html += '</li></ul>';
    if ((open.at(-1) ?? 0) < level) html += '<ul>';
    else {
      html += '</li>';
      open.pop();
    }
    open.push(level);
    const words = (inline.children ?? []).filter(({ type }) => !/^(?:link_|footnote_|span_)/.test(type));
    const text = markdown.renderer.renderInline(words, markdown.options, {}).replace(/<\/?a\b[^>]*>/g, '');
    html += `\n<li><a href="#${escapeHtml(id)}">${text}</a>`;
  }
  const title = escapeHtml(meta.tocTitle ?? 'Contents');
  return `<nav class="contents" aria-label="${title}"><h2>${title}</h2>${html}${'</li></ul>'.repeat(open.length)}</nav>\n`;
}
