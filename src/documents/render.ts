import { textOf, type Chunk, type Document } from './document.js';
import type { Outcome, Outcomes } from './evaluate.js';
import type { Placed } from './figure.js';
import type { Format, Printed, ShownFigure } from './format.js';
import type { Placements } from './place-figures.js';
import { LATEX } from './to-latex.js';

/** The document's prose, with what its code gave in the place of that code. */
export function render(
  { pieces }: Document,
  outcomeOf: Outcomes,
  figures: Placements,
  format: Format,
): string {
  const texts = pieces.map((piece, index) => {
    if (typeof piece === 'string') return piece;
    const [before = '', after = ''] = [pieces[index - 1], pieces[index + 1]].map((prose) =>
      typeof prose === 'string' ? prose : '',
    );
    return piece.type === 'inline'
      ? format.inline(outcomeOf(piece).text ?? '', before, after)
      : chunkText(piece, outcomeOf(piece), figures.get(piece) ?? [], format, before);
  });
  return texts.join('');
}

/** With a caption each, pictures are figures of their own. Otherwise they make one. */
function figuresOf({ name, options }: Chunk, placed: readonly Placed[]): ShownFigure[] {
  const { captions, alts, show, width, height, align } = options.figure;
  if (!show || placed.length === 0) return [];
  const pictures = placed.map((picture, index) => ({ ...picture, alt: alts[alts.length > 1 ? index : 0] }));
  const groups = captions.length > 1 ? pictures.map((picture) => [picture]) : [pictures];
  return groups.map((group, index) => ({
    pictures: group,
    label: name !== undefined && groups.length > 1 ? `${name}-${index + 1}` : name,
    caption: captions[index],
    width,
    height,
    align,
  }));
}

function chunkText(
  chunk: Chunk,
  { output, messages, error = '', table }: Outcome,
  placed: readonly Placed[],
  format: Format,
  before: string,
): string {
  const { echo, results, include, comment, tableCaption } = chunk.options;
  if (!include) return '';
  const printed = (text: string, kind: Printed): string => {
    if (text === '') return '';
    const lines = text.replace(/\n$/, '').split('\n');
    return format.output(lines.map((line) => (comment ? `${comment} ${line}` : line)).join('\n'), kind);
  };
  const markup = results === 'asis' ? output.replace(/\n$/, '') : '';
  const values = [
    ...(table ? [format.table({ ...table, label: chunk.name, caption: tableCaption })] : []),
    ...figuresOf(chunk, placed).map((figure) => format.figure(figure)),
  ];
  const parts = [
    echo && chunk.code.length > 0 ? format.code(textOf(chunk.code), chunk) : '',
    results === 'verbatim' ? printed(output, 'output') : markup,
    printed(messages, 'message'),
    printed(error, 'error'),
    ...values,
  ].filter((part) => part !== '');
  // Unlike a fence, a table, a figure or a fold would run into prose that touches it.
  const open = format !== LATEX && (values.length > 0 || markup !== '' || (echo && chunk.options.codeFold));
  const touching = open && !echo && /[^\s>][ \t]*\n[ \t>]*$/.test(before);
  return ((touching ? '\n' : '') + parts.join(format.separator) + (open ? '\n' : '')).replaceAll(
    '\n',
    () => `\n${chunk.indent}`,
  );
}
