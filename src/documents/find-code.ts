import { lineAt } from './document.js';
import type { Context } from './read-chunk.js';
import { fromMarkdown } from './reading-libraries.js';

interface Node {
  readonly type: string;
  readonly value?: string;
  readonly children?: readonly Node[];
  readonly position?: {
    readonly start: { readonly offset?: number };
    readonly end: { readonly offset?: number };
  };
}

/** A block or a span of code. */
export interface Found {
  readonly type: string;
  readonly value: string;
  readonly start: number;
  readonly end: number;
  /** Markdown would take it for a part of the author's HTML. */
  readonly inHtml?: boolean;
}

/** What starts a comment or an element of raw text, a fence, or an inline value. */
const IN_HTML =
  /<!--|<(pre|script|style|textarea)(?=[\s>])|(?<=\n)([ \t>]*)(?:`{3,}(?=[^`\n]*$)|~{3,})|(?<!`)`(\{[jt]s\}\s+[^`]+)`(?!`)/gim;
const FOOTNOTE = /^\[\^[^\]\s]+\]:/gm;

function* nodesIn(node: Node): Generator<Found> {
  const [start = 0, end = 0] = [node.position?.start.offset, node.position?.end.offset];
  yield { type: node.type, value: node.value ?? '', start, end };
  for (const child of node.children ?? []) yield* nodesIn(child);
}

/**
 * The code from the offset `from` on, in order. knitr also finds code in HTML and in footnotes, so what hides it from
 * the parser is masked, with every offset kept, and the text is parsed again.
 */
export function findCode(text: string, from: number, { dialect, remarks }: Context): Found[] {
  const likeKnitr = dialect === 'knitr';
  const found = new Map<number, Found>();
  const freed = new Set<number>();
  let masked = text.slice(0, from).replace(/[^\n]/g, ' ') + text.slice(from);
  /** All before this offset has been read, or is raw text. */
  let done = 0;

  const mask = (start: number, end: number, change: (part: string) => string): void => {
    masked = masked.slice(0, start) + change(masked.slice(start, end)) + masked.slice(end);
  };
  const warn = (at: number, problem: string): void => remarks.warn(problem, lineAt(text, at), problem);

  /** Whether it has uncovered a fence. */
  const readHtml = ({ start, end }: Found): boolean => {
    const column = start - text.slice(0, start).lastIndexOf('\n') - 1;
    for (const { 0: all, 1: raw, 2: indent, 3: value, index } of text.slice(start, end).matchAll(IN_HTML)) {
      const at = start + index;
      if (at < done) continue;
      if (value !== undefined) {
        if (likeKnitr)
          found.set(at, { type: 'inlineCode', value, start: at, end: at + all.length, inHtml: true });
        else warn(at, 'an inline value inside HTML is worked out only in a .qmd or .Rmd document.');
      } else if (indent === undefined) {
        const length = text.slice(at).search(new RegExp(raw ? `</${raw}` : '-->', 'i'));
        done = length < 0 ? end : at + length;
      } else if (likeKnitr && indent.length - column < 4) {
        freed.add(at + indent.length);
        mask(start, at, (part) => part.replace(/[^\s>]/g, 'x'));
        done = at;
        return true;
      } else if (/^\s*\{\s*[jt]s\b/i.test(text.slice(at + all.length, end)))
        warn(
          at,
          'this chunk is not run, as it is part of a block of HTML. Put a blank line before it, and do not indent it.',
        );
    }
    return false;
  };

  /** An item of a list holds indented blocks as a footnote does. */
  const readFootnotes = ({ start, end }: Found): boolean => {
    const own = masked.slice(start, end);
    if (own.search(FOOTNOTE) < 0 || !(/^\s*\n(?: {4}|\t)/.test(text.slice(end)) || /\n\s+```/.test(own)))
      return false;
    mask(start, end, (part) => part.replace(FOOTNOTE, (label) => '-   '.padEnd(label.length, 'x')));
    return true;
  };

  const read = (node: Found): boolean => {
    if (node.type === 'html') return readHtml(node);
    if (likeKnitr && node.start < done) return false;
    if (node.type === 'code' || node.type === 'inlineCode') {
      found.set(node.start, { ...node, inHtml: freed.has(node.start) });
      done = Math.max(done, node.end);
    }
    return likeKnitr && ['paragraph', 'definition'].includes(node.type) && readFootnotes(node);
  };
  for (let again = true; again;) again = [...nodesIn(fromMarkdown(masked))].some(read);
  return [...found.values()].sort((a, b) => a.start - b.start);
}
