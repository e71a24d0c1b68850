import { MemoiseError } from '../../adapters/contract/errors.js';

export interface ChunkOptions {
  readonly cache: boolean;
  readonly eval: boolean;
  readonly echo: boolean;
  readonly results: 'verbatim' | 'hide' | 'asis';
  readonly fig: boolean;
  readonly caption: string | undefined;
}

/** A line of code, and its number in the document. */
export type CodeLine = readonly [text: string, line: number];

export interface Chunk {
  readonly type: 'chunk';
  readonly line: number;
  readonly name: string | undefined;
  readonly language: 'js' | 'ts';
  readonly options: ChunkOptions;
  readonly code: readonly CodeLine[];
  /** What starts each line of it after the first, inside a list or a quotation. */
  readonly indent: string;
}

export interface Inline {
  readonly type: 'inline';
  readonly line: number;
  readonly language: 'js' | 'ts';
  readonly code: string;
}

/** Prose, and the code that stands between it. */
export type Piece = string | Chunk | Inline;

export interface Document {
  /** As the user gave it, for messages. */
  readonly file: string;
  readonly syntax: 'markdown' | 'noweb';
  readonly pieces: readonly Piece[];
}

export function chunksOf({ pieces }: Pick<Document, 'pieces'>): Chunk[] {
  return pieces.filter((piece): piece is Chunk => typeof piece !== 'string' && piece.type === 'chunk');
}

export function textOf(code: readonly CodeLine[]): string {
  return code.map(([text]) => text).join('\n');
}

export function mistake(file: string, line: number, problem: string): MemoiseError {
  return new MemoiseError('INVALID_SOURCE', `${file}:${line}: ${problem}`);
}
