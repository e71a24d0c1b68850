import type { Chunk } from './document.js';
import type { Figure } from './figure.js';

/** How one kind of output shows what the code gave. All that it is handed is text, to be kept as text. */
export interface Format {
  /** `before` and `after` are the prose on each side. */
  inline(value: string, before: string, after: string): string;
  code(text: string, chunk: Chunk): string;
  output(text: string): string;
  /** `file` is its name beside the output. */
  figure(figure: Figure, file: string, caption: string | undefined): string;
  /** What stands between the parts of one chunk. */
  readonly separator: string;
  finish(woven: string, source: string, onFile?: (path: string) => void): string;
}
