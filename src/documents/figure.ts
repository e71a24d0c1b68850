import type { Emitted } from '../scripts/engine/emitted.js';

export interface Figure {
  /** `html` is an element that is more than one SVG, such as a plot with its legend. */
  readonly format: 'svg' | 'png' | 'pdf' | 'html';
  readonly contents: Buffer;
}

export interface Placed extends Figure {
  /** Its name beside the output. */
  readonly file: string;
}

const SVG_START = /^\s*(?:<\?xml[^>]*>\s*|<!--[^]*?-->\s*|<!DOCTYPE[^>]*>\s*)*<svg(?=[\s>/])/i;

/** `undefined` if it is none of the formats. */
export function figureFrom(emitted: Emitted): Figure | undefined {
  const contents = Buffer.from(emitted);
  const start = contents.toString('latin1', 0, 5);
  if (start === '\x89PNG\r') return { format: 'png', contents };
  if (start === '%PDF-') return { format: 'pdf', contents };
  const text = contents.toString();
  const opening = SVG_START.exec(text)?.[0];
  if (opening === undefined)
    return /^\s*<(?:figure|div|table)[\s>]/.test(text) ? { format: 'html', contents } : undefined;
  // An element's markup lacks the namespace that a file needs.
  const rest = text.slice(opening.length);
  const namespace = /^[^>]*\sxmlns\s*=/.test(rest) ? '' : ' xmlns="http://www.w3.org/2000/svg"';
  // An element is written as HTML, which has a named space and may leave an ampersand bare. XML allows neither.
  const xml = /<!(?:\[CDATA|ENTITY)/.test(text)
    ? rest
    : rest.replaceAll('&nbsp;', '&#160;').replace(/&(?!#?\w+;)/g, '&amp;');
  return { format: 'svg', contents: Buffer.from(opening + namespace + xml) };
}
