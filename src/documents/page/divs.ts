// Pandoc's fenced divs, and the callouts of Quarto and GitHub.
import type { MarkdownIt, StateBlock, StateCore, Token } from 'markdown-it';
import { escapeHtml } from '../../scripts/html.js';
import { attributes } from '../elements.js';
import { bracesOf, type Braces } from './braces.js';
import { endOf, htmlToken, INTERRUPTS, lineAt } from './tokens.js';

const FENCE = /^:{3,}\s*(?:(\{.*\})|([\w-]+))?[\s:]*$/;
const CALLOUT = /^callout(?:-(note|tip|important|warning|caution))?$/;
const ALERT = /^\[!(note|tip|important|warning|caution)\][ \t]*(?:\n|$)/i;

function fence(state: StateBlock, line: number, _end: number, silent: boolean): boolean {
  const [all, braces, name] = FENCE.exec(lineAt(state, line)) ?? [];
  if (all === undefined) return false;
  if (silent) return true;
  state.push('div_fence', 'div', 0).meta = { braces: braces ?? (name && `{.${name}}`) };
  state.line = line + 1;
  return true;
}

/** A block of HTML would run on to the next blank line, past a fence. */
function htmlBeforeFence(state: StateBlock, start: number, end: number): boolean {
  if (!/^<(?!pre|script|style|textarea|!)/i.test(lineAt(state, start))) return false;
  for (let line = start + 1; line < end && !state.isEmpty(line); line++) {
    if (!FENCE.test(lineAt(state, line))) continue;
    state.md.block.tokenize(state, start, line);
    return true;
  }
  return false;
}

/** A div that is left open ends with what holds it, and a fence that closes nothing is dropped. */
function pairFences(state: StateCore): void {
  const paired: Token[] = [];
  const levels: number[] = [];
  const close = (): void => {
    levels.pop();
    paired.push(Object.assign(new state.Token('div_close', 'div', -1), { block: true }));
  };
  for (const token of state.tokens) {
    while ((levels.at(-1) ?? -1) > token.level) close();
    if (token.type !== 'div_fence') paired.push(token);
    else if (token.meta?.['braces']) {
      levels.push(token.level);
      paired.push(Object.assign(token, { type: 'div_open', nesting: 1 }));
    } else if (levels.at(-1) === token.level) close();
  }
  while (levels.length > 0) close();
  state.tokens = paired;
}

function isHidden({ classes, values }: Braces): boolean {
  const isHtml = (key: string): boolean => values.get(key)?.startsWith('html') ?? false;
  const applies = (!values.has('when-format') || isHtml('when-format')) && !isHtml('unless-format');
  return classes.includes('hidden') || classes.includes(applies ? 'content-hidden' : 'content-visible');
}

/** `body` is what is between the fences. A heading at its start is the title. */
function callout(state: StateCore, kind: string, { id, values }: Braces, body: Token[]): Token[] {
  const headed = !values.has('title') && body[0]?.type === 'heading_open';
  const name = values.get('title') ?? kind.charAt(0).toUpperCase() + kind.slice(1);
  const title = (headed && body[1]) || htmlToken(state, escapeHtml(state.md.utils.unescapeAll(name)));
  const collapse = values.get('collapse')?.toLowerCase();
  const [outer, inner] = collapse ? ['details', 'summary'] : ['div', 'div'];
  const own = attributes({
    class: `callout callout-${kind}`,
    id,
    open: collapse === 'false' ? '' : undefined,
  });
  return [
    htmlToken(state, `<${outer}${own}><${inner} class="callout-title">`),
    title,
    htmlToken(state, `</${inner}>\n`),
    ...body.slice(headed ? 3 : 0),
    htmlToken(state, `</${outer}>\n`),
  ];
}

function shapeDivs(state: StateCore): void {
  const { tokens } = state;
  // From the end, so that what is replaced has been seen.
  for (let index = tokens.length - 1; index >= 0; index--) {
    const token = tokens[index];
    if (token?.type !== 'div_open' && token?.type !== 'blockquote_open') continue;
    const body = tokens.slice(index + 1, endOf(tokens, index));
    const braces = bracesOf(token);
    const replace = (others: Token[]): void => {
      for (const next of others.concat(tokens.splice(index).slice(body.length + 2))) tokens.push(next);
    };
    const first =
      token.type === 'blockquote_open' && body[0]?.type === 'paragraph_open' ? body[1] : undefined;
    const [marker, alert] = ALERT.exec(first?.content ?? '') ?? [];
    const kinds = braces.classes.flatMap((name) => CALLOUT.exec(name)?.slice(1) ?? []) as (
      string | undefined
    )[];
    if (first && marker && alert) {
      first.content = first.content.slice(marker.length);
      replace(callout(state, alert.toLowerCase(), braces, body.slice(first.content ? 0 : 3)));
    } else if (isHidden(braces)) replace([]);
    else if (kinds.length > 0) replace(callout(state, kinds.find(Boolean) ?? 'note', braces, body));
    else {
      if (braces.id) token.attrSet('id', braces.id);
      if (braces.classes.length > 0) token.attrSet('class', braces.classes.join(' '));
    }
  }
}

export function divs(markdown: MarkdownIt): void {
  markdown.block.ruler.after('fence', 'div_fence', fence, INTERRUPTS);
  markdown.block.ruler.before('html_block', 'html_before_fence', htmlBeforeFence);
  markdown.core.ruler.after('block', 'divs', (state) => {
    pairFences(state);
    shapeDivs(state);
  });
}
