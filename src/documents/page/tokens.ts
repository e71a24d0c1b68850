import type { StateBlock, StateCore, Token } from 'markdown-it';

/** The blocks that a rule may end without a blank line. */
export const INTERRUPTS = { alt: ['paragraph', 'reference', 'blockquote', 'list'] };

/** Without its indent, or the marks of the list or quotation that it is in. */
export function lineAt({ src, bMarks, tShift, eMarks }: StateBlock, line: number): string {
  return src.slice((bMarks[line] ?? 0) + (tShift[line] ?? 0), eMarks[line]);
}

export function htmlToken(state: StateCore, content: string, type = 'html_block'): Token {
  return Object.assign(new state.Token(type, '', 0), { content });
}

/** The index of the token that closes the one at `start`. */
export function endOf(tokens: readonly Token[], start: number): number {
  let [index, depth] = [start, 0];
  while ((depth += tokens[index]?.nesting ?? -depth) > 0) index++;
  return index;
}

export function plainText(tokens: readonly Token[] | null | undefined): string {
  return (tokens ?? [])
    .map(({ type, content }) =>
      type === 'softbreak' ? ' ' : ['text', 'code_inline', 'maths'].includes(type) ? content : '',
    )
    .join('');
}
