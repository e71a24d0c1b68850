import { DEFAULT_OPTIONS, parseHeader } from './chunk-options.js';
import { chunksOf, mistake, type Chunk, type CodeLine, type Piece } from './document.js';

const OPENING = /^\s*<<(.*)>>=/;
const CLOSING = /^\s*@(?:\s|%|$)/;
const REFERENCE = /^\s*<<(.+)>>\s*$/;
/** A comment or an escaped character, which are passed over, or one of Sweave's commands. */
const COMMAND = /\\(Sexpr|SweaveOpts)\{|\\usepackage(?:\[[^\]]*\])?\{Sweave\}|\\.|%.*/g;
const BRACE = /'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|`(?:[^`\\\n]|\\.)*`|[{}]/g;

export function parseNoweb(text: string, file: string): Piece[] {
  const lines = text.split('\n');
  const pieces: Piece[] = [];
  let defaults = DEFAULT_OPTIONS;

  const addProse = (prose: string, firstLine: number): void => {
    let position = 0;
    for (const match of prose.matchAll(COMMAND)) {
      const [found, command] = match;
      if (match.index < position || (!command && !found.startsWith('\\usepackage'))) continue;
      const line = firstLine + prose.slice(0, match.index).split('\n').length - 1;
      const start = match.index + found.length;
      const end = command ? closingBrace(prose, start) : start - 1;
      if (end === undefined) throw mistake(file, line, `\\${command}{ is never closed.`);
      pieces.push(prose.slice(position, match.index));
      position = end + 1;
      const argument = prose.slice(start, end);
      if (command === 'Sexpr') pieces.push({ type: 'inline', line, language: 'js', code: argument });
      if (command === 'SweaveOpts') {
        const { name, options } = parseHeader(argument.replaceAll('\n', ' '), defaults, file, line);
        if (name !== undefined)
          throw mistake(file, line, `"${name}" is not an option. Write option=value pairs.`);
        defaults = options;
      }
    }
    pieces.push(prose.slice(position));
  };

  let proseStart = 0;
  for (let index = 0; index < lines.length; index++) {
    const header = OPENING.exec(lines[index] as string)?.[1];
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
    for (index++; !CLOSING.test(lines[index] ?? ''); index++) {
      const current = lines[index];
      if (current === undefined || OPENING.test(current))
        throw mistake(file, line, 'this chunk is never closed. End it with a line of @.');
      code.push([current, index + 1]);
    }
    pieces.push(
      { type: 'chunk', line, language: 'js', ...parseHeader(header, defaults, file, line), code, indent: '' },
      '\n',
    );
    proseStart = index + 1;
  }
  addProse(lines.slice(proseStart).join('\n'), proseStart + 1);

  const chunks = chunksOf({ pieces });
  return pieces.map((piece) =>
    typeof piece !== 'string' && piece.type === 'chunk'
      ? { ...piece, code: expand(piece, chunks, [], file) }
      : piece,
  );
}

function closingBrace(text: string, start: number): number | undefined {
  let depth = 1;
  for (const { 0: token, index } of text.slice(start).matchAll(BRACE)) {
    depth += token === '{' ? 1 : token === '}' ? -1 : 0;
    if (depth === 0) return start + index;
  }
  return undefined;
}

/** A chunk's code with each `<<name>>` replaced by the code of that chunk. */
function expand(chunk: Chunk, chunks: readonly Chunk[], within: readonly Chunk[], file: string): CodeLine[] {
  return chunk.code.flatMap(([text, line]) => {
    const name = REFERENCE.exec(text)?.[1]?.trim();
    if (name === undefined) return [[text, line] as const];
    const target = chunks.find((candidate) => candidate.name === name);
    if (!target) throw mistake(file, line, `there is no chunk called ${name}.`);
    if (target === chunk || within.includes(target))
      throw mistake(file, line, `the chunk ${name} refers to itself.`);
    return expand(target, chunks, [...within, chunk], file);
  });
}
