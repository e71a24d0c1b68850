// Pandoc's attributes: {#id .class key="value"}
import type { MarkdownIt, StateInline, Token } from 'markdown-it';

export interface Braces {
  readonly id: string | undefined;
  readonly classes: readonly string[];
  readonly values: ReadonlyMap<string, string>;
}

const ITEM = String.raw`([#.])([^\s{}]+)|([\w-]+)=(?:"([^"]*)"|'([^']*)'|([^\s{}"']+))|-`;
const BRACES = new RegExp(String.raw`^\{\s*(?:(?:${ITEM})(?:\s+|(?=\})))+\}`);

/** The braces that `text` starts with, if they hold attributes. */
function bracesAt(text: string): string | undefined {
  return BRACES.exec(text)?.[0];
}

function readBraces(text = ''): Braces {
  let id: string | undefined;
  const classes: string[] = [];
  const values = new Map<string, string>();
  for (const [, mark, name = 'unnumbered', key, ...value] of text.matchAll(new RegExp(ITEM, 'g'))) {
    if (key) values.set(key, value.join(''));
    else if (mark === '#') id = name;
    else classes.push(name);
  }
  return { id, classes, values };
}

export function bracesOf(token: Token | undefined): Braces {
  return readBraces(token?.meta?.['braces'] as string | undefined);
}

/** Moves the braces that end an inline token, not yet parsed, to `owner`. */
export function takeLastBraces(inline: Token, owner: Token): void {
  const start = inline.content.lastIndexOf('{');
  const braces = inline.content.slice(start);
  if (start < 0 || bracesAt(braces) !== braces || /[\\\])]/.test(inline.content.charAt(start - 1))) return;
  owner.meta = { braces };
  inline.content = inline.content.slice(0, start).trimEnd();
}

function afterElement(state: StateInline, silent: boolean): boolean {
  const last = state.tokens.at(-1);
  if (silent || state.src[state.pos] !== '{' || state.pending !== '' || !last) return false;
  const braces = bracesAt(state.src.slice(state.pos, state.posMax));
  if (!braces || !['image', 'link_close', 'code_inline'].includes(last.type)) return false;
  last.meta = { braces };
  state.pos += braces.length;
  return true;
}

function span(state: StateInline, silent: boolean): boolean {
  // A link's text is scanned silently, and may hold no token that starts with a bracket.
  if (silent || state.src[state.pos] !== '[') return false;
  const { posMax } = state;
  const end = state.md.helpers.parseLinkLabel(state, state.pos);
  const braces = end < 0 ? undefined : bracesAt(state.src.slice(end + 1, posMax));
  if (!braces) return false;
  const { id, classes } = readBraces(braces);
  const open = state.push('span_open', 'span', 1);
  if (id) open.attrSet('id', id);
  if (classes.length > 0) open.attrSet('class', classes.join(' '));
  Object.assign(state, { pos: state.pos + 1, posMax: end });
  state.md.inline.tokenize(state);
  state.push('span_close', 'span', -1);
  Object.assign(state, { pos: end + 1 + braces.length, posMax });
  return true;
}

export function braces(markdown: MarkdownIt): void {
  markdown.inline.ruler.push('braces', afterElement);
  markdown.inline.ruler.push('span', span);
}
