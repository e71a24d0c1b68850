import { applySettings } from './chunk-options.js';
import { lineAt, type CodeLine, type Piece } from './document.js';
import { parseHeader } from './parse-header.js';
import { readChunk, type Context } from './read-chunk.js';

const OPENING = /^\s*<<(.*)>>=/;
const CLOSING = /^\s*@(?:\s|%|$)/;
/** A comment or an escaped character, which are passed over, or one of Sweave's commands. */
const COMMAND = /\\(Sexpr|SweaveOpts|SweaveInput)\{|\\usepackage(?:\[[^\]]*\])?\{Sweave\}|\\.|%.*/g;
const BRACE = /'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|`(?:[^`\\\n]|\\.)*`|[{}]/g;

export function parseNoweb(text: string, context: Context): Piece[] {
  const { remarks } = context;
  const lines = text.split('\n');
  const pieces: Piece[] = [];
  let { defaults } = context;

  const addProse = (prose: string, firstLine: number): void => {
    let position = 0;
    for (const match of prose.matchAll(COMMAND)) {
      const [found, command] = match;
      if (match.index < position || (!command && !found.startsWith('\\usepackage'))) continue;
      const line = firstLine + lineAt(prose, match.index) - 1;
      const start = match.index + found.length;
      const end = command ? closingBrace(prose, start) : start - 1;
      if (end === undefined) throw remarks.mistake(line, `\\${command}{ is never closed.`);
      if (command === 'SweaveInput') {
        remarks.warn(command, line, '\\SweaveInput is not supported, and is left as it is.');
        continue;
      }
      pieces.push(prose.slice(position, match.index));
      position = end + 1;
      const argument = prose.slice(start, end);
      if (command === 'Sexpr') pieces.push({ type: 'inline', line, language: 'js', code: argument });
      if (command === 'SweaveOpts')
        defaults = applySettings(
          defaults,
          parseHeader(argument.replaceAll('\n', ' '), line, remarks, false),
          remarks,
        );
    }
    pieces.push(prose.slice(position));
  };

  let proseStart = 0;
  for (let index = 0; index < lines.length; index++) {
    const header = OPENING.exec(lines[index] as string)?.[1];
    // Sweave drops an `@` that ends no chunk. As a comment it keeps its line, and starts no paragraph.
    if (/^@\s*(?:%|$)/.test(lines[index] as string)) lines[index] = '%';
    if (header === undefined) continue;
    addProse(
      lines
        .slice(proseStart, index)
        .map((line) => `${line}\n`)
        .join(''),
      proseStart + 1,
    );
    const line = index + 1;
    const code: CodeLine[] = [];
    for (index++; !CLOSING.test(lines[index] ?? '') && !OPENING.test(lines[index] ?? ''); index++) {
      const current = lines[index];
      if (current === undefined)
        throw remarks.mistake(line, 'this chunk is never closed. End it with a line of @.');
      code.push([current, index + 1]);
    }
    pieces.push(
      { ...readChunk(header, code, line, { ...context, defaults }), language: 'js', indent: '' },
      '\n',
    );
    // The line that ends one chunk may open the next.
    if (OPENING.test(lines[index] as string)) index--;
    proseStart = index + 1;
  }
  addProse(lines.slice(proseStart).join('\n'), proseStart + 1);
  return pieces;
}

function closingBrace(text: string, start: number): number | undefined {
  let depth = 1;
  for (const { 0: token, index } of text.slice(start).matchAll(BRACE)) {
    depth += token === '{' ? 1 : token === '}' ? -1 : 0;
    if (depth === 0) return start + index;
  }
  return undefined;
}
