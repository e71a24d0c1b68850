import { MemoiseError } from '../../adapters/contract/errors.js';

export interface FigureOptions {
  /** One for each figure, in order. Plain text. */
  readonly captions: readonly string[];
  readonly alts: readonly string[];
  /** CSS lengths: a number and one of `in`, `cm`, `mm`, `pt`, `px`, `em` and `%`. */
  readonly width?: string | undefined;
  readonly height?: string | undefined;
  readonly align?: 'left' | 'center' | 'right' | undefined;
  readonly show: boolean;
}

export interface ChunkOptions {
  readonly cache: boolean;
  readonly eval: boolean;
  readonly echo: boolean;
  readonly results: 'verbatim' | 'hide' | 'asis';
  /** `false` runs the chunk and shows nothing of it. */
  readonly include: boolean;
  /** An error is shown, and the document goes on. */
  readonly error: boolean;
  /** Whether warnings, and all else on stderr, are shown, dropped, or (`undefined`) left to the terminal. */
  readonly warning: boolean | undefined;
  readonly message: boolean | undefined;
  /** `true` folds the code away, and `show` makes it foldable but open. */
  readonly codeFold: boolean | 'show';
  readonly codeSummary: string | undefined;
  /** What starts each line of output, with a space after it. */
  readonly comment: string;
  /** The last value must be a figure. */
  readonly fig: boolean;
  readonly figure: FigureOptions;
  /** A last value that is an array of records is shown as a table. */
  readonly table: boolean;
  readonly tableCaption: string | undefined;
}

/** What front matter says of the page, as plain text. */
export interface Meta {
  readonly title?: string | undefined;
  readonly subtitle?: string | undefined;
  readonly authors: readonly string[];
  readonly date?: string | undefined;
  readonly abstract?: string | undefined;
  readonly lang?: string | undefined;
  readonly toc: boolean;
  readonly tocDepth: number;
  readonly tocTitle?: string | undefined;
  readonly numberSections: boolean;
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
  /** It touches a block of HTML, which only a blank line ends. */
  readonly inHtml?: boolean;
}

export interface Inline {
  readonly type: 'inline';
  readonly line: number;
  readonly language: 'js' | 'ts';
  readonly code: string;
  /** It is in a tag or a block of HTML, where Markdown's escapes mean nothing. */
  readonly inHtml?: boolean;
}

/** Prose, and the code that stands between it. */
export type Piece = string | Chunk | Inline;

/** Whose defaults hold. `knitr` is for Quarto and R Markdown, and `plain` for other Markdown. */
export type Dialect = 'plain' | 'knitr' | 'sweave';

export interface Document {
  /** As the user gave it, for messages. */
  readonly file: string;
  readonly syntax: 'markdown' | 'noweb';
  readonly dialect: Dialect;
  /** As written, with its fences and last line end, or empty. The pieces follow it. */
  readonly frontMatter: string;
  /** Its inline values, which are worked out after the last chunk. */
  readonly frontCode: readonly Inline[];
  readonly meta: Meta;
  /** What the document asks for and does not get, each with its file and line. */
  readonly warnings: readonly string[];
  readonly pieces: readonly Piece[];
}

export function chunksOf({ pieces }: Pick<Document, 'pieces'>): Chunk[] {
  return pieces.filter((piece): piece is Chunk => typeof piece !== 'string' && piece.type === 'chunk');
}

export function textOf(code: readonly CodeLine[]): string {
  return code.map(([text]) => text).join('\n');
}

/** The number, from 1, of the line that has this offset. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export function mistake(file: string, line: number, problem: string): MemoiseError {
  return new MemoiseError('INVALID_SOURCE', `${file}:${line}: ${problem}`);
}
