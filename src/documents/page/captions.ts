// Figures and tables, from chunks and from prose, numbered in the order of the page.
import type { MarkdownIt, StateCore, Token } from 'markdown-it';
import { escapeHtml } from '../../scripts/html.js';
import { attributes, sizeStyle } from '../elements.js';
import { bracesOf, takeLastBraces } from './braces.js';
import { PART, type Part } from './parts.js';
import type { References } from './references.js';
import { endOf, htmlToken, plainText } from './tokens.js';

const TABLE_CAPTION = /^(?:[Tt]able)?:\s+/;

interface Float extends Pick<Part, 'label' | 'align'> {
  readonly kind: 'fig' | 'tbl';
  readonly caption: Token | undefined;
  readonly body: Token[];
  /** How many tokens it stands for. */
  readonly length: number;
}

function cssLength(written = ''): string | undefined {
  const [, amount, unit = 'px'] = /^(\d*\.?\d+)(in|cm|mm|pt|px|em|%)?$/.exec(written) ?? [];
  return amount && amount + unit;
}

function dressImage(image: Token): void {
  const { id, values } = bracesOf(image);
  const style = sizeStyle({ width: cssLength(values.get('width')), height: cssLength(values.get('height')) });
  if (style) image.attrSet('style', style);
  if (id) image.attrSet('id', id);
  image.attrSet('alt', values.get('fig-alt') ?? values.get('alt') ?? plainText(image.children));
}

/** Pandoc's: a paragraph next to a table that starts with a colon. It is moved into the table's first token. */
function claimTableCaptions({ tokens }: StateCore): void {
  for (let index = 0; index < tokens.length; index++) {
    const inline = tokens[index + 1];
    if (tokens[index]?.type !== 'paragraph_open' || !inline || !TABLE_CAPTION.test(inline.content)) continue;
    const table =
      tokens[index - 1]?.type === 'table_close'
        ? tokens.slice(0, index).findLast(({ type }) => type === 'table_open')
        : tokens[index + 3];
    if (table?.type !== 'table_open' || table.meta) continue;
    inline.content = inline.content.replace(TABLE_CAPTION, '');
    takeLastBraces(inline, table);
    table.meta ??= {};
    tokens.splice(index, 3);
    tokens.splice(tokens.indexOf(table) + 1, 0, inline);
  }
}

function floatAt(state: StateCore, tokens: Token[], index: number): Float | undefined {
  const [token, next] = [tokens[index], tokens[index + 1]];
  const whole = (): Token[] => tokens.slice(index, endOf(tokens, index) + 1);
  const { id, classes } = bracesOf(token);
  if (token?.type === 'div_open' && classes.includes(PART)) {
    // What a chunk printed, after an empty part that has its caption.
    const [all, float] = [whole(), floatAt(state, tokens, index + 1)];
    return float && { ...float, body: all.slice(2, -1), length: all.length };
  }
  if (token?.type === 'fence' && token.info === PART) {
    const { html, kind, caption, ...rest } = JSON.parse(token.content) as Part;
    Object.assign(token, { type: 'html_block', content: `${html}\n` });
    const text = caption ? htmlToken(state, escapeHtml(caption)) : undefined;
    return kind && { ...rest, kind, caption: text, body: [token], length: 1 };
  }
  if (token?.type === 'table_open' && token.meta) {
    const all = whole();
    token.meta = null;
    return { kind: 'tbl', label: id, caption: next, body: all.toSpliced(1, 1), length: all.length };
  }
  if (token?.type === 'div_open' && id && /^(?:fig|tbl)-/.test(id)) {
    const all = whole();
    const last = all.at(-2)?.type === 'paragraph_close' ? all.at(-3) : undefined;
    const caption = last?.children?.some(({ type }) => type === 'image') ? undefined : last;
    const kind = id.startsWith('fig') ? 'fig' : 'tbl';
    return { kind, label: id, caption, body: all.slice(1, caption ? -4 : -1), length: all.length };
  }
  const [image, ...others] = (token?.type === 'paragraph_open' ? next?.children : undefined) ?? [];
  if (image?.type !== 'image' || others.length > 0 || !next) return undefined;
  const { id: label, values } = bracesOf(image);
  if (token?.hidden && label === undefined) return undefined;
  image.attrs = image.attrs?.filter(([name]) => name !== 'id') ?? null;
  const caption = image.content
    ? Object.assign(htmlToken(state, '', 'inline'), { children: image.children })
    : undefined;
  image.meta = null;
  return { kind: 'fig', label, caption, body: [next], length: 3, align: values.get('fig-align') };
}

function withFloats(state: StateCore, tokens: Token[], references: References): Token[] {
  const result: Token[][] = [];
  for (let index = 0; index < tokens.length;) {
    const float = floatAt(state, tokens, index);
    if (!float) {
      result.push(tokens.slice(index, ++index));
      continue;
    }
    const { kind, label, caption, align } = float;
    const heading = references.heading(kind, label, caption !== undefined);
    const words = [
      htmlToken(state, `<figcaption>${heading}`),
      caption ?? [],
      htmlToken(state, '</figcaption>'),
    ];
    const title = caption || heading ? words.flat() : [];
    const body = withFloats(state, float.body, references);
    const side = align === 'left' || align === 'right' ? `text-align:${align}` : undefined;
    const own = attributes({
      id: heading ? label : undefined,
      class: kind === 'tbl' ? 'table' : undefined,
      style: side,
    });
    result.push([htmlToken(state, `<figure${own}>`)], ...(kind === 'tbl' ? [title, body] : [body, title]));
    result.push([htmlToken(state, '</figure>\n')]);
    index += float.length;
  }
  return result.flat();
}

export function captions(markdown: MarkdownIt, references: References): void {
  markdown.core.ruler.before('inline', 'table_captions', claimTableCaptions);
  markdown.core.ruler.push('floats', (state) => {
    for (const token of state.tokens.flatMap(({ children }) => children ?? []))
      if (token.type === 'image') dressImage(token);
    state.tokens = withFloats(state, state.tokens, references);
  });
  const { rules } = markdown.renderer;
  rules['image'] = (tokens, index, options, _env, renderer) => renderer.renderToken(tokens, index, options);
  rules['table_open'] = () => '<div class="scroll"><table>\n';
  rules['table_close'] = () => '</table></div>\n';
}
