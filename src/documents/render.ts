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
    if (piece.type === 'chunk')
      return chunkText(piece, outcomeOf(piece), figures.get(piece) ?? [], format, before);
    const { text = '' } = outcomeOf(piece);
    return piece.inHtml ? insideHtml(text, before) : format.inline(text, before, after);
  });
  return texts.join('');
}

/** Text both between tags and in an attribute, which a space would end if it has no quotes. */
function insideHtml(value: string, before: string): string {
  const signs = /=\s*$/.test(before) ? /[&<>"'`\s]/g : /[&<>"'`\n\r]|^:/g;
  return value.replace(signs, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Printed markup takes the caption and the label that no value of the chunk has taken. */
function withCaption(
  markup: string,
  { name, options }: Chunk,
  taken: { tbl: boolean; fig: boolean },
  format: Format,
): string {
  const captions = { tbl: options.tableCaption, fig: options.figure.captions[0] };
  const kinds = (['tbl', 'fig'] as const).filter((kind) => !taken[kind]);
  const kind = kinds.find((each) => name?.startsWith(`${each}-`)) ?? kinds.find((each) => captions[each]);
  if (!kind || markup.trim() === '' || markup.includes(`{#${name}}`)) return markup;
  return format.captioned(markup, kind, { label: name, caption: captions[kind] });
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
  { printed: passages, table }: Outcome,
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
  const isMarkup = (kind: Printed): boolean => kind === 'output' && results === 'asis';
  const taken = { tbl: table !== undefined, fig: placed.length > 0 };
  const values = [
    ...(table ? [format.table({ ...table, label: chunk.name, caption: tableCaption })] : []),
    ...figuresOf(chunk, placed).map((figure) => format.figure(figure)),
  ];
  const parts = [
    echo && chunk.code.length > 0 ? format.code(textOf(chunk.code), chunk) : '',
    ...passages.map(({ kind, text }) =>
      isMarkup(kind) ? withCaption(text.replace(/\n$/, ''), chunk, taken, format) : printed(text, kind),
    ),
    ...values,
  ].filter((part) => part !== '');
  // Unlike a fence, a table, a figure or a fold would run into prose that touches it.
  const open =
    format !== LATEX &&
    (values.length > 0 || passages.some(({ kind }) => isMarkup(kind)) || (echo && chunk.options.codeFold));
  const touching = chunk.inHtml || (open && !echo && /[^\s>][ \t]*\n[ \t>]*$/.test(before));
  return ((touching ? '\n' : '') + parts.join(format.separator) + (open ? '\n' : '')).replaceAll(
    '\n',
    () => `\n${chunk.indent}`,
  );
}
