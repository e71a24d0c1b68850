import type { MarkdownIt, StateBlock, StateInline } from 'markdown-it';
import { messageOf } from '../../../adapters/contract/errors.js';
import { escapeHtml } from '../../scripts/html.js';
import { attributes } from '../elements.js';
import type { Finishing } from '../format.js';
import { bracesOf } from './braces.js';
import { temml } from './page-libraries.js';
import type { References } from './references.js';
import { INTERRUPTS, lineAt } from './tokens.js';

const DISPLAY = /^\$\$((?:\\[^]|[^\\$]|\$(?!\$))+)\$\$(?:[ \t]*(\{#[^{}]*\}))?/;
/** Pandoc's rule: no space inside either dollar, and no digit after the second. */
const INLINE = /^\$(?!\s)((?:\\text\{[^{}]*\}|\\(?!text\{[^{}]*\})[^]|[^\\$`])+)(?<!\s)\$(?!\d)/;

const ENVIRONMENT = String.raw`\\begin\{((?:equation|align|alignat|gather|multline)\*?)\}`;
const WHOLE_ENVIRONMENT = new RegExp(String.raw`^${ENVIRONMENT}[^]*?\\end\{\1\}`);
const ENVIRONMENT_START = new RegExp(`^${ENVIRONMENT}`);
/** Only R Markdown has these. Elsewhere they are escaped brackets. */
const BRACKETS = /^\\\(([^]+?)\\\)|^\\\[([^]+?)\\\]/;

interface Formula {
  readonly written: string;
  readonly tex: string;
  readonly display: boolean;
  readonly braces?: string | undefined;
}

function formulaAt(text: string, brackets: boolean): Formula | undefined {
  const dollars = DISPLAY.exec(text) ?? INLINE.exec(text);
  if (dollars)
    return { written: dollars[0], tex: dollars[1] ?? '', display: text.startsWith('$$'), braces: dollars[2] };
  const environment = WHOLE_ENVIRONMENT.exec(text)?.[0];
  if (environment) return { written: environment, tex: environment, display: true };
  const [written, round, square] = (brackets ? BRACKETS.exec(text) : null) ?? [];
  return written ? { written, tex: round ?? square ?? '', display: round === undefined } : undefined;
}

function inline(state: StateInline, silent: boolean, brackets: boolean): boolean {
  if (state.src[state.pos] !== '$' && state.src[state.pos] !== '\\') return false;
  const formula = formulaAt(state.src.slice(state.pos, state.posMax), brackets);
  if (!formula) return false;
  if (!silent) Object.assign(state.push('maths', 'math', 0), { content: formula.tex, meta: formula });
  state.pos += formula.written.length;
  return true;
}

/** What will end the display that a line starts. */
function closerOf(line: string, brackets: boolean): string | undefined {
  if (line.startsWith('$$')) return '$$';
  if (brackets && line.startsWith('\\[')) return '\\]';
  const name = ENVIRONMENT_START.exec(line)?.[1];
  return name && `\\end{${name}}`;
}

/** Keeps a display's lines together, though one may start like a list or look like a heading's underline. */
function block(state: StateBlock, start: number, end: number, silent: boolean, brackets: boolean): boolean {
  const first = lineAt(state, start);
  const closer = closerOf(first, brackets);
  if (!closer || first.includes(closer, 2)) return false;
  // A display may be open already, from the middle of the paragraph that this line would end.
  const above = silent ? state.getLines(state.line, start, 0, false) : '';
  if (above.split('$$').length % 2 === 0) return false;
  for (let line = start + 1; line < end && !state.isEmpty(line); line++) {
    if (!lineAt(state, line).includes(closer)) continue;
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

export function maths(markdown: MarkdownIt, references: References, { source, warn }: Finishing): void {
  const brackets = /\.rmd$/i.test(source);
  markdown.inline.ruler.before('escape', 'maths', (...rule) => inline(...rule, brackets));
  markdown.block.ruler.after('fence', 'maths', (...rule) => block(...rule, brackets), INTERRUPTS);
  markdown.core.ruler.push('equations', ({ tokens }) => {
    for (const token of tokens.flatMap(({ children }) => children ?? []))
      if (token.type === 'maths') token.info = references.number('eq', bracesOf(token).id) ?? '';
  });
  let macros = {};
  markdown.renderer.rules['maths'] = (tokens, index) => {
    const { content = '', info = '', meta } = tokens[index] ?? {};
    const { written, display } = meta as unknown as Formula;
    const tex = withValues(content);
    let mathml: string;
    try {
      // As in Pandoc, a definition lasts for the rest of the document.
      if (/^\s*\\(?:(?:re)?newcommand|def)\b/.test(tex))
        macros = temml.definePreamble(tex, { macros }) as object;
      const options = { displayMode: display, throwOnError: true, macros: { ...macros } };
      mathml = temml.renderToString(tex.replace(/\\newcommand\b/g, '\\providecommand'), options);
    } catch (error) {
      const cause =
        messageOf(error)
          .trim()
          .split(/\n| at position| at end/)[0] ?? '';
      warn(`${written.replace(/\s+/g, ' ')} is shown as text, since it is not valid maths: ${cause}`);
      mathml = `<code class="bad-maths">${escapeHtml(written)}</code>`;
    }
    if (!display) return mathml;
    const { id } = bracesOf(tokens[index]);
    return `<span class="equation"${attributes({ id })}><span>${mathml}</span>${info && `<span>(${info})</span>`}</span>`;
  };
}
