import { chunksOf, textOf, type Chunk, type CodeLine, type Piece } from './document.js';
import type { Context } from './read-chunk.js';

const REFERENCE = /^\s*<<(.+)>>\s*$/;

/** Replaces each line `<<name>>` by the code of that chunk. As in knitr, an empty chunk with an earlier one's name repeats it. */
export function expandReferences(pieces: readonly Piece[], { dialect, remarks }: Context): Piece[] {
  const chunks = chunksOf({ pieces });
  const expand = (chunk: Chunk, within: readonly Chunk[]): CodeLine[] =>
    chunk.code.flatMap(([text, line]) => {
      const name = REFERENCE.exec(text)?.[1]?.trim();
      const target = name === undefined ? undefined : chunks.find((candidate) => candidate.name === name);
      // In Markdown such a line may be part of a template string.
      if (name === undefined || (!target && dialect !== 'sweave' && line !== chunk.line))
        return [[text, line] as const];
      if (!target) throw remarks.mistake(line, `there is no chunk called ${name}.`);
      if (target === chunk || within.includes(target))
        throw remarks.mistake(line, `the chunk ${name} refers to itself.`);
      return expand(target, [...within, chunk]);
    });
  return pieces.map((piece) => {
    if (typeof piece === 'string' || piece.type !== 'chunk') return piece;
    const first = chunks.find(({ name }) => name !== undefined && name === piece.name) ?? piece;
    const repeats = first !== piece && textOf(piece.code).trim() === '';
    return repeats
      ? { ...piece, name: undefined, code: expand(first, []) }
      : { ...piece, code: expand(piece, []) };
  });
}
