import { escapeHtml } from '../../scripts/html.js';
import type { Meta } from '../document.js';

const element = (tag: string, name: string, text: string | undefined): string =>
  text ? `<${tag} class="${name}">${escapeHtml(text)}</${tag}>\n` : '';

export function titleBlock({ title, subtitle, authors, date, abstract }: Meta): string {
  const byline = element('span', 'authors', authors.join(', ')) + element('span', 'date', date);
  const summary = (abstract ?? '')
    .trim()
    .split(/\n\s*\n/)
    .map((text) => element('p', 'abstract', text));
  const parts = [
    element('h1', 'title', title),
    element('p', 'subtitle', subtitle),
    byline && `<p class="byline">${byline}</p>\n`,
    ...summary,
  ].join('');
  return parts && `<header>\n${parts}</header>\n`;
}
