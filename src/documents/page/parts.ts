// What chunks gave crosses Markdown as data in a fence, so that nothing in it is read as markup.
import { escapeHtml } from '../../scripts/html.js';
import { attributes, sizeStyle } from '../elements.js';
import { omittedNote, type Captioned, type ShownFigure, type ShownTable } from '../format.js';
import { fenced } from '../to-markdown.js';
import { dataUrl } from './images.js';

export const PART = 'memoise-kit-part';

export interface Part extends Captioned {
  readonly html: string;
  /** Set if it takes a caption and a number. */
  readonly kind?: 'fig' | 'tbl';
  readonly align?: string | undefined;
}

export function part(contents: Part): string {
  return fenced(JSON.stringify(contents), PART);
}

export function figurePart(figure: ShownFigure): string {
  const { pictures, label, caption, align } = figure;
  const style = sizeStyle(figure);
  const elements = pictures.map(({ format, contents, alt }) => {
    if (format === 'html') {
      const own = { style: sizeStyle({ width: figure.width }), role: alt && 'img', 'aria-label': alt };
      return `<div class="drawing"${attributes(own)}>${contents.toString()}</div>`;
    }
    const src = dataUrl(format, contents);
    if (format !== 'pdf') return `<img${attributes({ src, alt: alt ?? caption ?? '', style })}>`;
    return `<embed${attributes({ src, title: alt ?? caption, width: '100%', height: '480', style })}>`;
  });
  return part({ kind: 'fig', html: elements.join('\n'), label, caption, align });
}

export function tablePart(table: ShownTable): string {
  const { columns, rows, numeric, omitted, label, caption } = table;
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell, index) => `<${tag}${numeric[index] ? ' align="right"' : ''}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>\n`;
  const body = `<thead>${row('th', columns)}</thead><tbody>${rows.map((cells) => row('td', cells)).join('')}</tbody>`;
  const note = omitted > 0 ? `<small>${omittedNote(table)}</small>` : '';
  return part({
    kind: 'tbl',
    html: `<div class="scroll"><table>${body}</table></div>${note}`,
    label,
    caption,
  });
}
