import { basename, extname } from 'node:path';
import { messageOf } from '../../adapters/contract/errors.js';
import { chunksOf, mistake, type Chunk, type Document } from './document.js';
import type { Outcomes } from './evaluate.js';
import { figureFrom, type Placed } from './figure.js';
import type { Format } from './format.js';
import { svgToPdf } from './svg-to-pdf.js';
import { LATEX } from './to-latex.js';

export type Placements = ReadonlyMap<Chunk, readonly Placed[]>;

const NOT_FOR_LATEX =
  'LaTeX cannot show HTML, such as a plot with a legend or title. End the chunk with the <svg> alone.';

/** Each figure, under a file name that needs no escaping anywhere. */
export async function placeFigures(
  document: Document,
  outcomeOf: Outcomes,
  format: Format,
  output: string,
  dir: string,
): Promise<Placements> {
  const placed = new Map<Chunk, Placed[]>();
  const stems = new Set<string>();
  for (const [index, chunk] of chunksOf(document).entries()) {
    const own: Placed[] = [];
    placed.set(chunk, own);
    for (const emitted of outcomeOf(chunk).figures) {
      let figure = figureFrom(emitted);
      if (!figure)
        throw mistake(
          document.file,
          chunk.line,
          "the chunk's last value is not a figure. End it with an SVG string, an element, or PNG or PDF bytes.",
        );
      try {
        if (format === LATEX && figure.format === 'html')
          throw mistake(document.file, chunk.line, NOT_FOR_LATEX);
        if (format === LATEX && figure.format === 'svg')
          figure = { format: 'pdf', contents: await svgToPdf(figure.contents, dir) };
      } catch (error) {
        // Only Sweave's `fig` says for certain that a figure was meant.
        if (chunk.options.fig) throw error;
        console.warn(`memoise-kit: ${messageOf(error)}`);
        continue;
      }
      let stem = `${basename(output, extname(output))}-${chunk.name ?? index + 1}`.replace(
        /[^a-z\d-]+/gi,
        '-',
      );
      if (own.length > 0) stem += `-${own.length + 1}`;
      while (stems.has(stem.toLowerCase())) stem += `-${index + 1}`;
      stems.add(stem.toLowerCase());
      own.push({ ...figure, file: `${stem}.${figure.format}` });
    }
  }
  return placed;
}
