import { basename, extname } from 'node:path';
import { chunksOf, mistake, type Chunk, type Document } from './document.js';
import type { Outcomes } from './evaluate.js';
import { figureFrom, type Figure } from './figure.js';
import type { Format } from './format.js';
import { svgToPdf } from './svg-to-pdf.js';
import { LATEX } from './to-latex.js';

export interface Placed extends Figure {
  readonly file: string;
}

/** Each figure, under a file name that needs no escaping anywhere. */
export async function placeFigures(
  document: Document,
  outcomeOf: Outcomes,
  format: Format,
  output: string,
  dir: string,
): Promise<Map<Chunk, Placed>> {
  const placed = new Map<Chunk, Placed>();
  const stems = new Set<string>();
  for (const [index, chunk] of chunksOf(document).entries()) {
    const { emitted } = outcomeOf(chunk);
    if (!chunk.options.fig || emitted === undefined) continue;
    let figure = figureFrom(emitted);
    if (!figure)
      throw mistake(
        document.file,
        chunk.line,
        "the chunk's last value is not a figure. End it with an SVG string, an element, or PNG or PDF bytes.",
      );
    if (format === LATEX && figure.format === 'html')
      throw mistake(
        document.file,
        chunk.line,
        'LaTeX cannot show HTML, such as a plot with a legend or title. End the chunk with the <svg> alone.',
      );
    if (format === LATEX && figure.format === 'svg')
      figure = { format: 'pdf', contents: await svgToPdf(figure.contents, dir) };
    let stem = `${basename(output, extname(output))}-${chunk.name ?? index + 1}`.replace(/[^a-z\d-]+/gi, '-');
    while (stems.has(stem.toLowerCase())) stem += `-${index + 1}`;
    stems.add(stem.toLowerCase());
    placed.set(chunk, { ...figure, file: `${stem}.${figure.format}` });
  }
  return placed;
}
