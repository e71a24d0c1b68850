import { dirname, extname, join, resolve } from 'node:path';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { checkOptions, checkType } from '../../adapters/contract/options.js';
import { writeWhole } from '../scripts/archive/whole-files.js';
import { DEFAULT_DIRECTORY, type RunOptions } from '../scripts/options.js';
import type { Document } from './document.js';
import { evaluate } from './evaluate.js';
import type { Format } from './format.js';
import { fillFrontMatter } from './front-matter.js';
import { mapOf } from './map-file.js';
import { placeFigures } from './place-figures.js';
import { readDocument, refuseToOverwrite, withExtension } from './read-document.js';
import { render } from './render.js';
import { LATEX } from './to-latex.js';
import { MARKDOWN } from './to-markdown.js';

export interface WeaveOptions extends RunOptions {
  /** The file to write: `.html` or `.md` from Markdown, `.tex` from Noweb. Default: `.html` or `.tex` beside the document. */
  output?: string | undefined;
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

async function formatFor({ syntax, file }: Document, output: string): Promise<Format> {
  const extension = extname(output).toLowerCase();
  if (syntax === 'noweb') {
    if (extension === '.tex') return LATEX;
  } else if (['.md', '.markdown'].includes(extension)) return MARKDOWN;
  else if (['.html', '.htm'].includes(extension)) return (await import('./page/to-html.js')).HTML;
  throw new MemoiseError(
    'INVALID_ARGUMENT',
    `${file} cannot be woven into ${output}. Give an output that ends in ${syntax === 'noweb' ? '.tex' : '.html or .md'}.`,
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
  const format = await formatFor(document, given);
  refuseToOverwrite(document, given);
  // The code may change the working directory.
  const [source, output, dir] = [file, given, options.dir ?? DEFAULT_DIRECTORY].map((path) =>
    resolve(path),
  ) as [string, string, string];

  const outcomeOf = await evaluate(document, { dir, force, verbose, onFile });
  const figures = await placeFigures(document, outcomeOf, format, output, dir);
  const text = render(document, outcomeOf, figures, format);

  // Nothing is written until all is known, so a failure leaves the last output whole.
  const problems = new Set<string>();
  const filled = fillFrontMatter(document, (inline) => outcomeOf(inline).text ?? '');
  const finished = format.finish(text, {
    document: filled,
    source,
    onFile,
    warn: (problem) => problems.add(problem),
  });
  for (const problem of problems) console.error(`memoise-kit: ${document.file}: ${problem}`);
  const map = `${output}.map.json`;
  const written = [...figures.values()].flat().map(({ file: name, contents }) => {
    const path = join(dirname(output), name);
    writeWhole(path, contents);
    return path;
  });
  writeWhole(map, mapOf(document, outcomeOf, figures));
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
