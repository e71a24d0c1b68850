import type { MarkdownIt, StateBlock, StateInline } from 'markdown-it';
import { messageOf } from '../../../adapters/contract/errors.js';
import { escapeHtml } from '../../scripts/html.js';
import { attributes } from '../elements.js';
import { bracesOf } from './braces.js';
import { temml } from './page-libraries.js';
import type { References } from './references.js';
import { INTERRUPTS, lineAt } from './tokens.js';

const DISPLAY = /^\$\$((?:\\[^]|[^\\$]|\$(?!\$))+)\$\$(?:[ \t]*(\{#[^{}]*\}))?/;
/** Pandoc's rule: no space inside either dollar, and no digit after the second. */
const INLINE = /^\$(?!\s)((?:\\text\{[^{}]*\}|\\(?!text\{[^{}]*\})[^]|[^\\$`])+)(?<!\s)\$(?!\d)/;

function inline(state: StateInline, silent: boolean): boolean {
  if (state.src[state.pos] !== '$') return false;
  const rest = state.src.slice(state.pos, state.posMax);
  const [all, content = '', braces] = DISPLAY.exec(rest) ?? INLINE.exec(rest) ?? [];
  if (all === undefined) return false;
  const markup = all.startsWith('$$') ? '$$' : '$';
  if (!silent) Object.assign(state.push('maths', 'math', 0), { content, markup, meta: { braces } });
  state.pos += all.length;
  return true;
}

/** Keeps a display's lines together, though one may start like a list or look like a heading's underline. */
function block(state: StateBlock, start: number, end: number, silent: boolean): boolean {
  const first = lineAt(state, start);
  if (!first.startsWith('$$') || first.includes('$$', 2)) return false;
  // Such a line may also close a display that opened in the middle of a paragraph.
  for (let line = start - 1, dollars = 0; silent; line--) {
    if (line < state.line) {
      if (dollars % 2 === 1) return false;
      break;
    }
    dollars += lineAt(state, line).split('$$').length - 1;
  }
  for (let line = start + 1; line < end && !state.isEmpty(line); line++) {
    if (!lineAt(state, line).includes('$$')) continue;
    if (silent) return true;
    state.push('paragraph_open', 'p', 1);
    const content = state.getLines(start, line + 1, state.blkIndent, false).trim();
    Object.assign(state.push('inline', '', 0), { content, children: [] });
    state.push('paragraph_close', 'p', -1);
    state.line = line + 1;
    return true;
  }
  return false;
}

/** The signs of an inline value arrive as character references, and must not become TeX's commands. */
function withValues(tex: string): string {
  return tex.replace(/&#(\d{1,7});/g, (_, code: string) => {
    const sign = String.fromCodePoint(Math.min(Number(code), 0x10ffff));
    return /[\\{}$&#^_%~]/.test(sign) ? `\\char${code}{}` : sign;
  });
}

export function maths(markdown: MarkdownIt, references: References, warn: (problem: string) => void): void {
  markdown.inline.ruler.after('escape', 'maths', inline);
  markdown.block.ruler.after('fence', 'maths', block, INTERRUPTS);
  markdown.core.ruler.push('equations', ({ tokens }) => {
    for (const token of tokens.flatMap(({ children }) => children ?? []))
      if (token.type === 'maths') token.info = references.number('eq', bracesOf(token).id) ?? '';
  });
  let macros = {};
  markdown.renderer.rules['maths'] = (tokens, index) => {
    const { content = '', markup = '', info = '' } = tokens[index] ?? {};
    const tex = withValues(content);
    let mathml: string;
    try {
      // As in Pandoc, a definition lasts for the rest of the document.
      if (/^\s*\\(?:(?:re)?newcommand|def)\b/.test(tex))
        macros = temml.definePreamble(tex, { macros }) as object;
      const options = { displayMode: markup === '$$', throwOnError: true, macros: { ...macros } };
      mathml = temml.renderToString(tex.replace(/\\newcommand\b/g, '\\providecommand'), options);
    } catch (error) {
      const written = markup + tex + markup;
      const cause =
        messageOf(error)
          .trim()
          .split(/\n| at position| at end/)[0] ?? '';
      warn(`${written.replace(/\s+/g, ' ')} is shown as text, since it is not valid maths: ${cause}`);
      mathml = `<code class="bad-maths">${escapeHtml(written)}</code>`;
    }
    if (markup === '$') return mathml;
    const { id } = bracesOf(tokens[index]);
    return `<span class="equation"${attributes({ id })}><span>${mathml}</span>${info && `<span>(${info})</span>`}</span>`;
  };
}
