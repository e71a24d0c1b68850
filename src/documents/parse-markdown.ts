import type { Chunk, CodeLine, Inline, Piece } from './document.js';
import { findCode } from './find-code.js';
import { readChunk, type Context } from './read-chunk.js';
import { flagIn } from './setting.js';

const OPENING = /^(`{3,}|~{3,})[ \t]*\{[ \t]*(js|ts)(?![\w-])[ \t,]*(.*)/i;
const INLINE = /^\{(js|ts)\}\s+(\S.*)$/is;
const OTHER_CHUNK = /^(?:`{3,}|~{3,})[ \t]*\{[ \t]*([a-z]\w*)[\s,}]/i;
const OTHER_INLINE = /^`(?:(r)|\{([a-z]+)\})\s+\S/;

/**
 * The pieces from the offset `from` on. The parser only says where code is. All else is cut from the text, and so
 * passes through untouched.
 */
export function parseMarkdown(text: string, from: number, context: Context): Piece[] {
  const pieces: Piece[] = [];
  let [position, prose, line, counted] = [from, '', 1, 0];
  for (const { type, value, start, end, inHtml } of findCode(text, from, context)) {
    line += text.slice(counted, start).split('\n').length - 1;
    counted = start;
    const before = text.slice(text.lastIndexOf('\n', start - 1) + 1, start);
    const written = text.slice(start, end);
    const piece =
      type === 'code'
        ? chunkIn(written, value, start === 0 ? '' : before, line, context)
        : inlineIn(value, line);
    if (!piece) noteUnrun(written, line, context);
    if (!piece && !isHidden(written, context)) continue;
    prose += text.slice(position, start);
    position = end;
    if (!piece) continue;
    pieces.push(prose, inHtml ? { ...piece, inHtml } : piece);
    prose = '';
  }
  return [...pieces, prose + text.slice(position)];
}

/** Whether it is another engine's chunk whose code is not to be seen. Its other options are that engine's own affair. */
function isHidden(written: string, { dialect, defaults }: Context): boolean {
  const engine = OTHER_CHUNK.exec(written)?.[1];
  if (dialect !== 'knitr' || engine === undefined) return false;
  const options = /^.*(?:\n[\s>]*(?:#|\/\/|%%|--) ?\|.*)*/.exec(written)?.[0] ?? '';
  // A diagram's source is all that there is to show of it.
  const isDiagram = /^(?:mermaid|dot)$/i.test(engine);
  return (['echo', 'include'] as const).some((name) => {
    const given = [...options.matchAll(new RegExp(String.raw`[\s,|]${name}\s*[=:]\s*["']?(\w+)`, 'gi'))];
    return !(flagIn(given.at(-1)?.[1]) ?? (isDiagram || defaults[name]));
  });
}

function noteUnrun(written: string, line: number, { dialect, remarks }: Context): void {
  const inline = dialect === 'knitr' ? OTHER_INLINE.exec(written) : null;
  const engine = (OTHER_CHUNK.exec(written)?.[1] ?? inline?.[1] ?? inline?.[2])?.toLowerCase();
  if (engine) remarks.warn(`{${engine}}`, line, `{${engine}} code is not run. Only {js} and {ts} are.`);
  else if (/^(?: {4}|\t)\s*`{3,}\{[jt]s\b/i.test(written))
    remarks.warn(
      'indented',
      line,
      'this chunk is not run, as Markdown takes what is indented so far for an example. A footnote may hold a chunk only in a .qmd or .Rmd document.',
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
