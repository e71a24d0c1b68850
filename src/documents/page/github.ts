// What GitHub's Markdown has and markdown-it lacks.
import type { MarkdownIt, StateCore } from 'markdown-it';
import { htmlToken } from './tokens.js';

function taskLists(state: StateCore): void {
  for (const [index, item] of state.tokens.entries()) {
    const { content = '', children } = state.tokens[index + 2] ?? {};
    const first = children?.[0];
    if (item.type !== 'list_item_open' || first?.type !== 'text' || !/^\[[ xX]\]\s/.test(content)) continue;
    first.content = first.content.slice(3);
    const box = `<input type="checkbox" disabled${content[1] === ' ' ? '' : ' checked'}>`;
    children?.unshift(htmlToken(state, box, 'html_inline'));
    item.attrSet('class', 'task');
  }
}

export function github(markdown: MarkdownIt): void {
  markdown.core.ruler.push('task_lists', taskLists);
  // Of names without a scheme only those with www. are links, since `notes.md` looks like one too.
  const { linkify } = markdown;
  const match = linkify.set({ fuzzyLink: true }).match.bind(linkify);
  const matchAtStart = linkify.matchAtStart.bind(linkify);
  // An inline value's signs are character references, which a link would show as they are.
  linkify.matchAtStart = (text) => matchAtStart(text.split('&#', 1)[0] ?? '');
  linkify.match = (text) =>
    match(text)?.filter(({ schema, raw }) => schema !== '' || /^www\./i.test(raw)) ?? [];
}
