import { escapeHtml } from '../scripts/html.js';
import type { Format } from './format.js';

export function fenced(text: string, info: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}${info}\n${text}\n${fence}`;
}

/** Escapes what could be markup anywhere, and what could be if the value starts a line. */
function escapeMarkdown(value: string): string {
  return value
    .replace(/[\\`*_[\]<>&|~#!$]/g, '\\$&')
    .replace(/^(?:\(|[-+=](?![\d.]))/, '\\$&')
    .replace(/^(\d+)([.)])(?=\s|$)/, '$1\\$2')
    .replace(/[\n\r]|^[ \t]|[ \t]$/g, (space) => `&#${space.charCodeAt(0)};`);
}

/** A number that starts a line and ends a sentence would start a list. */
export function unlisted(escaped: string, before: string, after: string): string {
  const startsList =
    /^\d+$/.test(escaped) &&
    /^[.)](?:\s|$)/.test(after) &&
    /^(?:[ \t>]|[-+*] |\d+[.)] )*$/.test(before.slice(before.lastIndexOf('\n') + 1));
  return startsList ? `&#${escaped.charCodeAt(0)};${escaped.slice(1)}` : escaped;
}

/** On one line, since a blank one would end the block of HTML. */
export function figureElement(inner: string, caption: string | undefined): string {
  return `<figure>${inner}${caption ? `<figcaption>${escapeHtml(caption)}</figcaption>` : ''}</figure>`.replace(
    /\s*\n\s*/g,
    ' ',
  );
}

export const MARKDOWN: Format = {
  inline: (value, before, after) => unlisted(escapeMarkdown(value), before, after),
  code: (text, { language }) => fenced(text, language),
  output: (text) => fenced(text, 'text'),
  figure({ format, contents }, file, caption) {
    if (format === 'html') return figureElement(contents.toString(), caption);
    const label = escapeMarkdown(caption ?? '');
    if (format === 'pdf') return `[${label || file}](${file})`;
    return `![${label}](${file})${label && `\n\n_${label}_`}`;
  },
  separator: '\n\n',
  finish: (woven) => woven,
};
