import { writeSync } from 'node:fs';
import { excerpt } from './excerpt.js';

/** One line on a terminal that says what is running. It is written ahead, as a busy statement lets no timer fire. */
export class Progress {
  private shown = false;
  private atLineStart = true;

  show(index: number, total: number, code: string): void {
    if (!this.atLineStart) return;
    const count = `[${index + 1}/${total}] `;
    writeSync(
      2,
      `\r\x1b[K\x1b[2m${count}${excerpt(code, Math.max(20, (process.stderr.columns || 80) - count.length - 1))}\x1b[0m`,
    );
    this.shown = true;
  }

  /** Makes way for `text`, or just ends. */
  clear(text = ''): void {
    if (this.shown) writeSync(2, '\r\x1b[K');
    this.shown = false;
    if (text !== '') this.atLineStart = text.endsWith('\n');
  }
}
