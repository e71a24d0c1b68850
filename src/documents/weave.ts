import { basename, dirname, extname, join, resolve } from 'node:path';
import { MemoiseError } from '../../adapters/core/errors.js';
import { checkOptions, checkType } from '../../adapters/core/options.js';
import { sha256 } from '../dependencies/sha256.js';
import { writeWhole } from '../scripts/archive/write-whole.js';
import { DEFAULT_DIRECTORY } from '../scripts/directory.js';
import type { RunOptions } from '../scripts/run-program.js';
import { chunksOf, mistake, type Chunk, type Document } from './document.js';
import { evaluate, type Outcome } from './evaluate.js';
import { figureFrom, type Figure } from './figure.js';
import type { Format } from './format.js';
import { readDocument, refuseToOverwrite, withExtension } from './read-document.js';
import { svgToPdf } from './svg-to-pdf.js';
import { HTML } from './to-html.js';
import { LATEX } from './to-latex.js';
import { MARKDOWN } from './to-markdown.js';

export interface WeaveOptions extends RunOptions {
  /** The file to write: `.html` or `.md` from Markdown, `.tex` from Noweb. Default: `.html` or `.tex` beside the document. */
  output?: string;
}

export interface Woven {
  /** The paths of the files that were written. */
  output: string;
  map: string;
  figures: string[];
  /** How many statements ran, and how many were loaded. Imports and definitions are neither. */
  ran: number;
  loaded: number;
}

const MAP_FORMAT = 1;

interface Placed extends Figure {
  readonly file: string;
}

function formatFor({ syntax, file }: Document, output: string): Format {
  const extension = extname(output).toLowerCase();
  const formats: Record<string, Format> =
    syntax === 'noweb'
      ? { '.tex': LATEX }
      : { '.html': HTML, '.htm': HTML, '.md': MARKDOWN, '.markdown': MARKDOWN };
  const format = formats[extension];
  if (format) return format;
  throw new MemoiseError(
    'INVALID_ARGUMENT',
    `${file} cannot be woven into ${output}. Give an output that ends in ${syntax === 'noweb' ? '.tex' : '.html or .md'}.`,
  );
}

/** Each figure, under a file name that needs no escaping anywhere. */
async function placeFigures(
  document: Document,
  outcomeOf: (chunk: Chunk) => Outcome,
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

function chunkText(
  chunk: Chunk,
  { output }: Outcome,
  figure: Placed | undefined,
  format: Format,
  before: string,
): string {
  const { echo, results, caption } = chunk.options;
  const printed = output.replace(/\n$/, '');
  const parts = [
    echo && chunk.code.length > 0 ? format.code(chunk.code.map(([text]) => text).join('\n'), chunk) : '',
    results === 'hide' || output === '' ? '' : results === 'asis' ? printed : format.output(printed),
    figure ? format.figure(figure, figure.file, caption) : '',
  ].filter((part) => part !== '');
  // Unlike a fence, a table or a figure would run into prose that touches it.
  const open = format !== LATEX && (figure ?? (results === 'asis' && output !== ''));
  const touching = open && !echo && /[^\s>][ \t]*\n[ \t>]*$/.test(before);
  return ((touching ? '\n' : '') + parts.join(format.separator) + (open ? '\n' : '')).replaceAll(
    '\n',
    () => `\n${chunk.indent}`,
  );
}

/** `weave`, telling `onFile` of each file that the document's code imports or reads. */
export async function weaveWatched(
  file: string,
  options: WeaveOptions,
  onFile?: (path: string) => void,
): Promise<Woven> {
  checkOptions('weave', options, ['output', 'dir', 'force', 'verbose']);
  checkType(options, 'string', 'output', 'dir');
  checkType(options, 'boolean', 'force', 'verbose');
  const document = readDocument('weave', file);
  const {
    output: given = withExtension(file, document.syntax === 'noweb' ? '.tex' : '.html'),
    force,
    verbose,
  } = options;
  const format = formatFor(document, given);
  refuseToOverwrite(document, given);
  // The code may change the working directory.
  const [source, output, dir] = [file, given, options.dir ?? DEFAULT_DIRECTORY].map((path) =>
    resolve(path),
  ) as [string, string, string];

  const outcomeOf = await evaluate(document, { dir, force, verbose, onFile });
  const figures = await placeFigures(document, outcomeOf, format, output, dir);
  const text = document.pieces.map((piece, index, pieces) => {
    if (typeof piece === 'string') return piece;
    const [before = '', after = ''] = [pieces[index - 1], pieces[index + 1]].map((prose) =>
      typeof prose === 'string' ? prose : '',
    );
    return piece.type === 'inline'
      ? format.inline(String(outcomeOf(piece).emitted), before, after)
      : chunkText(piece, outcomeOf(piece), figures.get(piece), format, before);
  });
  const chunks = chunksOf(document).map((chunk) => {
    const { steps } = outcomeOf(chunk);
    const objects = steps.flatMap(
      ({ result }) =>
        result?.cell?.variables.map(({ name }) => ({ name, object: result.cell?.object })) ?? [],
    );
    const digest = sha256(
      JSON.stringify(
        chunk.options.eval
          ? steps.map(({ statement, result }) => [statement.digest, result?.key])
          : chunk.code.map(([line]) => line),
      ),
    );
    return {
      name: chunk.name ?? null,
      line: chunk.line,
      digest,
      objects,
      figures: [figures.get(chunk)?.file ?? []].flat(),
    };
  });

  // Nothing is written until all is known, so a failure leaves the last output whole.
  const finished = format.finish(text.join(''), source, onFile);
  const map = `${output}.map.json`;
  const written = [...figures.values()].map(({ file: name, contents }) => {
    const path = join(dirname(output), name);
    writeWhole(path, contents);
    return path;
  });
  writeWhole(
    map,
    `${JSON.stringify({ format: MAP_FORMAT, document: basename(file), chunks }, undefined, 2)}\n`,
  );
  writeWhole(output, finished);
  const steps = document.pieces
    .flatMap((piece) => (typeof piece === 'string' ? [] : outcomeOf(piece).steps))
    .filter(({ statement }) => statement.kind === 'plain');
  const ran = steps.filter(({ status }) => status === 'ran').length;
  return { output, map, figures: written, ran, loaded: steps.length - ran };
}

/**
 * Runs the code in a Markdown or Noweb document, loading what has not changed, and writes the
 * document with its results: Markdown or HTML from the one, LaTeX from the other.
 */
export function weave(document: string, options: WeaveOptions = {}): Promise<Woven> {
  return weaveWatched(document, options);
}
