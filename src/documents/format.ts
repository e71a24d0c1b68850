import type { Table } from '../scripts/engine/emitted.js';
import type { Chunk, Document, FigureOptions } from './document.js';
import type { Placed } from './figure.js';

/** What a chunk wrote to stdout, wrote to stderr, or threw. */
export type Printed = 'output' | 'message' | 'error';

export interface Passage {
  readonly kind: Printed;
  readonly text: string;
}

export interface Captioned {
  readonly label?: string | undefined;
  readonly caption?: string | undefined;
}

/** Pictures that share one caption and one number. */
export interface ShownFigure extends Captioned, Pick<FigureOptions, 'width' | 'height' | 'align'> {
  readonly pictures: readonly (Placed & { readonly alt: string | undefined })[];
}

export type ShownTable = Table & Captioned;

export interface Finishing {
  readonly document: Document;
  /** The document's absolute path. */
  readonly source: string;
  readonly onFile?: ((path: string) => void) | undefined;
  readonly warn: (problem: string) => void;
}

/** How one kind of output shows what the code gave. All that it is handed is text, to be kept as text. */
export interface Format {
  /** `before` and `after` are the prose on each side. */
  inline(value: string, before: string, after: string): string;
  code(text: string, chunk: Chunk): string;
  output(text: string, kind: Printed): string;
  figure(figure: ShownFigure): string;
  table(table: ShownTable): string;
  /** A table or a figure that a chunk printed. `markup` alone is not text. */
  captioned(markup: string, kind: 'fig' | 'tbl', captioned: Captioned): string;
  /** What stands between the parts of one chunk. */
  readonly separator: string;
  /** `woven` lacks the front matter. */
  finish(woven: string, finishing: Finishing): string;
}

export function omittedNote({ omitted }: Table): string {
  return `${omitted.toLocaleString('en')} more ${omitted === 1 ? 'row is' : 'rows are'} not shown.`;
}
