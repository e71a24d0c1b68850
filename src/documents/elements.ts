// The HTML that both a page and woven Markdown use.
import { escapeHtml } from '../scripts/html.js';
import type { Chunk, FigureOptions } from './document.js';

/** Each with a space before it. Those without a value are left out. */
export function attributes(values: Record<string, string | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escapeHtml(value)}"`))
    .join('');
}

/** A picture keeps its proportions, inside the width and the height. */
export function sizeStyle({ width, height }: Pick<FigureOptions, 'width' | 'height'>): string | undefined {
  if (width && height) return `width:${width};max-height:${height};object-fit:contain`;
  return width ? `width:${width}` : height && `height:${height};object-fit:contain`;
}

/** What goes before and after a chunk's code. */
export function foldOf({ options: { codeFold, codeSummary = 'Code' } }: Chunk): [string, string] | undefined {
  if (!codeFold) return undefined;
  const summary = `<summary>${escapeHtml(codeSummary).replace(/\s+/g, ' ')}</summary>`;
  return [`<details class="fold"${codeFold === 'show' ? ' open' : ''}>${summary}`, '</details>'];
}
