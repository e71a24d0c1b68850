import { fromMarkdown } from 'mdast-util-from-markdown';
import { DEFAULT_OPTIONS, parseHeader } from './chunk-options.js';
import { mistake, type Chunk, type Inline, type Piece } from './document.js';

interface Node {
  readonly type: string;
  readonly value?: string;
  readonly children?: readonly Node[];
  readonly position?: {
    readonly start: { readonly line: number; readonly offset?: number };
    readonly end: { readonly offset?: number };
  };
}

const OPENING = /^(`{3,}|~{3,})[ \t]*\{[ \t]*(js|ts)(?![\w-])[ \t,]*(.*)/;
const INLINE = /^\{(js|ts)\}\s+(\S.*)$/s;

function* codeIn(node: Node): Generator<Node> {
  if (node.type === 'code' || node.type === 'inlineCode') yield node;
  for (const child of node.children ?? []) yield* codeIn(child);
}

/** The parser only says where code is. All else is cut from the text, and so passes through untouched. */
export function parseMarkdown(text: string, file: string): Piece[] {
  const pieces: Piece[] = [];
  let position = 0;
  for (const node of codeIn(fromMarkdown(text))) {
    const { line = 1, offset: start = 0 } = node.position?.start ?? {};
    const end = node.position?.end.offset ?? 0;
    const before = text.slice(text.lastIndexOf('\n', start - 1) + 1, start);
    const piece =
      node.type === 'code'
        ? chunkIn(text.slice(start, end), node.value ?? '', start === 0 ? '' : before, file, line)
        : inlineIn(node.value ?? '', line);
    if (!piece) continue;
    pieces.push(text.slice(position, start), piece);
    position = end;
  }
  return [...pieces, text.slice(position)];
}

function inlineIn(value: string, line: number): Inline | undefined {
  const [, language, code] = INLINE.exec(value) ?? [];
  return code === undefined ? undefined : { type: 'inline', line, language: language as 'js' | 'ts', code };
}

function chunkIn(
  written: string,
  value: string,
  before: string,
  file: string,
  line: number,
): Chunk | undefined {
  const [, fence, language, rest] = OPENING.exec(written) ?? [];
  if (fence === undefined || rest === undefined) return undefined;
  if (!rest.trimEnd().endsWith('}')) throw mistake(file, line, "the chunk's header lacks its closing brace.");
  const code = value === '' ? [] : value.split('\n');
  const lines = written.split('\n');
  const closed = lines.length > code.length + 1 && lines.at(-1)?.includes(fence);
  // A chunk that lacks its fence runs on into the next, and ends with that one's.
  const swallowed = code.some((text) => OPENING.exec(text.trimStart())?.[1] === fence);
  if (!closed || swallowed)
    throw mistake(file, line, `this chunk is never closed. End it with a line of ${fence}.`);
  return {
    type: 'chunk',
    line,
    language: language as 'js' | 'ts',
    ...parseHeader(rest.trimEnd().slice(0, -1), DEFAULT_OPTIONS, file, line),
    code: code.map((text, index) => [text, line + 1 + index]),
    indent: before.replace(/[^>\t]/g, ' '),
  };
}
