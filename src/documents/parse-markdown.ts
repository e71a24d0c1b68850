import { fromMarkdown } from './reading-libraries.js';
import type { Chunk, CodeLine, Inline, Piece } from './document.js';
import { readChunk, type Context } from './read-chunk.js';

interface Node {
  readonly type: string;
  readonly value?: string;
  readonly children?: readonly Node[];
  readonly position?: {
    readonly start: { readonly line: number; readonly offset?: number };
    readonly end: { readonly offset?: number };
  };
}

const OPENING = /^(`{3,}|~{3,})[ \t]*\{[ \t]*(js|ts)(?![\w-])[ \t,]*(.*)/i;
const INLINE = /^\{(js|ts)\}\s+(\S.*)$/is;
const OTHER_CHUNK = /^(?:`{3,}|~{3,})[ \t]*\{[ \t]*([a-z]\w*)[\s,}]/i;
const OTHER_INLINE = /^`(?:(r)|\{([a-z]+)\})\s+\S/;

function* codeIn(node: Node): Generator<Node> {
  if (node.type === 'code' || node.type === 'inlineCode') yield node;
  for (const child of node.children ?? []) yield* codeIn(child);
}

/**
 * The pieces from the offset `from` on. The parser only says where code is. All else is cut from the text, and so
 * passes through untouched.
 */
export function parseMarkdown(text: string, from: number, context: Context): Piece[] {
  const pieces: Piece[] = [];
  let position = from;
  for (const node of codeIn(fromMarkdown(text.slice(0, from).replace(/[^\n]/g, ' ') + text.slice(from)))) {
    const { line = 1, offset: start = 0 } = node.position?.start ?? {};
    const end = node.position?.end.offset ?? 0;
    const before = text.slice(text.lastIndexOf('\n', start - 1) + 1, start);
    const written = text.slice(start, end);
    const piece =
      node.type === 'code'
        ? chunkIn(written, node.value ?? '', start === 0 ? '' : before, line, context)
        : inlineIn(node.value ?? '', line);
    if (piece) {
      pieces.push(text.slice(position, start), piece);
      position = end;
    } else noteUnrun(written, line, context);
  }
  return [...pieces, text.slice(position)];
}

function noteUnrun(written: string, line: number, { dialect, remarks }: Context): void {
  const inline = dialect === 'knitr' ? OTHER_INLINE.exec(written) : null;
  const engine = (OTHER_CHUNK.exec(written)?.[1] ?? inline?.[1] ?? inline?.[2])?.toLowerCase();
  if (engine)
    remarks.warn(
      `{${engine}}`,
      line,
      `{${engine}} code is not run, and is left as it is. Only {js} and {ts} are.`,
    );
  else if (/^(?: {4}|\t)\s*`{3,}\{[jt]s\b/i.test(written))
    remarks.warn(
      'indented',
      line,
      'this chunk is not run, as Markdown takes what is indented so far for an example.',
    );
}

const languageOf = (written = ''): Chunk['language'] => (/^ts$/i.test(written) ? 'ts' : 'js');

function inlineIn(value: string, line: number): Inline | undefined {
  const [, language, code] = INLINE.exec(value) ?? [];
  return code === undefined ? undefined : { type: 'inline', line, language: languageOf(language), code };
}

function chunkIn(
  written: string,
  value: string,
  before: string,
  line: number,
  context: Context,
): Chunk | undefined {
  const { remarks } = context;
  const [, fence, language, rest] = OPENING.exec(written) ?? [];
  if (fence === undefined || rest === undefined) return undefined;
  if (!rest.trimEnd().endsWith('}'))
    throw remarks.mistake(line, "the chunk's header lacks its closing brace.");
  const code = value === '' ? [] : value.split('\n');
  const lines = written.split('\n');
  const closed = lines.length > code.length + 1 && lines.at(-1)?.includes(fence);
  // A chunk that lacks its fence runs on into the next, and ends with that one's.
  const swallowed = code.some((text) => OPENING.exec(text.trimStart())?.[1] === fence);
  if (!closed || swallowed)
    throw remarks.mistake(line, `this chunk is never closed. End it with a line of ${fence}.`);
  const body = code.map((text, index): CodeLine => [text, line + 1 + index]);
  return {
    ...readChunk(rest.trimEnd().slice(0, -1), body, line, context),
    language: languageOf(language),
    indent: before.replace(/[^>\t]/g, ' '),
  };
}
