import { mistake } from './document.js';

/** R code, which cannot be run here, or a record. */
export interface Unreadable {
  readonly source: string;
}

/** `null` is R's `NA` and `NULL`, and YAML's `null`. Numbers and flags are still text. */
export type Value = string | null | readonly string[] | Unreadable;

/** One option, in whichever syntax it was written. */
export interface Setting {
  readonly name: string;
  readonly value: Value;
  readonly line: number;
}

/** The tools write one name as `fig.cap`, `fig-cap` and `fig_cap`. */
export const plainName = (name: string): string => name.toLowerCase().replace(/[._]/g, '-');

export function flagIn(value: unknown): boolean | undefined {
  if (typeof value !== 'string') return undefined;
  return /^(?:true|t|yes|on)$/i.test(value) || (/^(?:false|f|no|off)$/i.test(value) ? false : undefined);
}

/** Where the mistakes and warnings of one document go. */
export class Remarks {
  private readonly file: string;
  private readonly byTopic = new Map<string, string>();

  constructor(file: string) {
    this.file = file;
  }

  get warnings(): string[] {
    return [...this.byTopic.values()];
  }

  /** Only the first on each topic is kept. */
  warn(topic: string, line: number, text: string): void {
    if (!this.byTopic.has(topic)) this.byTopic.set(topic, `${this.file}:${line}: ${text}`);
  }

  mistake(line: number, problem: string): Error {
    return mistake(this.file, line, problem);
  }
}
