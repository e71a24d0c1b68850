import { textOf, type Chunk, type Document } from './document.js';
import type { Outcome, Outcomes } from './evaluate.js';
import type { Format } from './format.js';
import type { Placed } from './place-figures.js';
import { LATEX } from './to-latex.js';

/** The document's prose, with what its code gave in the place of that code. */
export function render(
  { pieces }: Document,
  outcomeOf: Outcomes,
  figures: ReadonlyMap<Chunk, Placed>,
  format: Format,
): string {
  const texts = pieces.map((piece, index) => {
    if (typeof piece === 'string') return piece;
    const [before = '', after = ''] = [pieces[index - 1], pieces[index + 1]].map((prose) =>
      typeof prose === 'string' ? prose : '',
    );
    return piece.type === 'inline'
      ? format.inline(String(outcomeOf(piece).emitted), before, after)
      : chunkText(piece, outcomeOf(piece), figures.get(piece), format, before);
  });
  return texts.join('');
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
    echo && chunk.code.length > 0 ? format.code(textOf(chunk.code), chunk) : '',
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
