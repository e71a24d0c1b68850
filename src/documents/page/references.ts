import type { MarkdownIt, StateInline } from 'markdown-it';
import { escapeHtml } from '../../scripts/html.js';

const NAMES = { fig: 'Figure', tbl: 'Table', sec: 'Section', eq: 'Equation' };
export type Kind = keyof typeof NAMES;

const LABEL = String.raw`@((?:[Ff]ig|[Tt]bl|[Ss]ec|[Ee]q)-[\p{L}\p{N}_]+(?:[-.:][\p{L}\p{N}_]+)*)`;
const BARE = new RegExp(`^${LABEL}`, 'u');
const BRACKETED = new RegExp(String.raw`^\[-?${LABEL}(?:[;,]\s*-?${LABEL})*\](?![([])`, 'u');

/** The numbers of one page's figures, tables, sections and equations. */
export class References {
  private readonly counts = { fig: 0, tbl: 0, sec: 0, eq: 0 };
  private readonly targets = new Map<string, { kind: Kind; number: string }>();

  private readonly warn: (problem: string) => void;

  constructor(warn: (problem: string) => void) {
    this.warn = warn;
  }

  /** The next number, if the label is of that kind. */
  number(kind: Kind, label: string | undefined): string | undefined {
    if (!label?.startsWith(`${kind}-`)) return undefined;
    const number = String(++this.counts[kind]);
    this.add(kind, label, number);
    return number;
  }

  add(kind: Kind, label: string, number: string): void {
    if (this.targets.has(label)) this.warn(`the label ${label} is used twice. References go to the first.`);
    else this.targets.set(label, { kind, number });
  }

  /** What starts a caption, as HTML. */
  heading(kind: Kind, label: string | undefined, captioned: boolean): string {
    const number = this.number(kind, label);
    if (number === undefined) return '';
    return `<span class="number">${NAMES[kind]}\u00a0${number}${captioned ? ':' : ''}</span>${captioned ? ' ' : ''}`;
  }

  link(written: string, { numberOnly = false, inLink = false }): string {
    const label = written.charAt(0).toLowerCase() + written.slice(1);
    // A chunk with several figures numbers their labels.
    const id = this.targets.has(label) ? label : `${label}-1`;
    const target = this.targets.get(id);
    if (!target) {
      this.warn(
        `@${written} refers to nothing. Give a figure, table, heading or equation the label ${label}.`,
      );
      return `@${escapeHtml(written)}`;
    }
    const text = numberOnly ? target.number : `${NAMES[target.kind]}\u00a0${target.number}`;
    return inLink ? text : `<a href="#${escapeHtml(id)}">${text}</a>`;
  }
}

function reference(state: StateInline, silent: boolean): boolean {
  const { src, pos, posMax } = state;
  const pattern = src[pos] === '[' ? BRACKETED : src[pos] === '@' ? BARE : undefined;
  // After a letter, it is part of an e-mail address.
  if (silent || !pattern || (pattern === BARE && /[\p{L}\p{N}_.+/]/u.test(src.charAt(pos - 1)))) return false;
  const written = pattern.exec(src.slice(pos, posMax))?.[0];
  if (!written) return false;
  for (const [index, [, minus, content]] of [
    ...written.matchAll(new RegExp(`(-?)${LABEL}`, 'gu')),
  ].entries()) {
    if (index > 0) state.pending += ', ';
    const meta = { numberOnly: minus === '-', inLink: state.linkLevel > 0 };
    Object.assign(state.push('cross_reference', '', 0), { content, meta });
  }
  state.pos += written.length;
  return true;
}

export function crossReferences(markdown: MarkdownIt, references: References): void {
  markdown.inline.ruler.push('cross_reference', reference);
  markdown.renderer.rules['cross_reference'] = (tokens, index) =>
    references.link(tokens[index]?.content ?? '', tokens[index]?.meta ?? {});
}
