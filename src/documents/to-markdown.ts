import { escapeHtml } from '../scripts/html.js';
import { attributes, foldOf, sizeStyle } from './elements.js';
import { omittedNote, type Format, type ShownFigure, type ShownTable } from './format.js';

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

/** For what Markdown has no syntax for. On one line, since a blank one would end the block of HTML. */
function figureElement(figure: ShownFigure, id: string | undefined): string {
  const { pictures, caption, align } = figure;
  const inner = pictures.map(({ format, contents, file, alt = caption ?? '' }) => {
    if (format === 'html') return contents.toString();
    if (format === 'pdf') return `<a href="${file}">${escapeHtml(alt || file)}</a>`;
    return `<img${attributes({ src: file, alt, style: sizeStyle(figure) })}>`;
  });
  const body = inner.join('') + (caption ? `<figcaption>${escapeHtml(caption)}</figcaption>` : '');
  const aligned = align ? `<div align="${align}">${body}</div>` : body;
  return `<figure${attributes({ id })}>${aligned}</figure>`.replace(/\s*\n\s*/g, ' ');
}

const emphasised = (text: string): string => `_${escapeMarkdown(text.trim())}_`;

function figureText(figure: ShownFigure): string {
  const { pictures, label, caption, width, height, align } = figure;
  const id = label?.startsWith('fig-') ? label : undefined;
  if ((width ?? height ?? align) || pictures.some(({ format }) => format === 'html'))
    return figureElement(figure, id);
  const links = pictures.map(({ format, file, alt = caption ?? '' }) =>
    format === 'pdf' ? `[${escapeMarkdown(alt) || file}](${file})` : `![${escapeMarkdown(alt)}](${file})`,
  );
  const captioned = caption && pictures.some(({ format, alt }) => format !== 'pdf' || alt !== undefined);
  return anchor(id) + [...links, ...(captioned ? [emphasised(caption)] : [])].join('\n\n');
}

function anchor(id: string | undefined): string {
  return id === undefined ? '' : `<a${attributes({ id })}></a>\n\n`;
}

function tableText(table: ShownTable): string {
  const { columns, rows, numeric, omitted, label, caption } = table;
  const line = (cells: string[]): string => `| ${cells.map(escapeMarkdown).join(' | ')} |`;
  const rule = `|${numeric.map((right) => (right ? ' --: |' : ' :-- |')).join('')}`;
  return (
    anchor(label?.startsWith('tbl-') ? label : undefined) +
    [
      ...(caption ? [emphasised(caption)] : []),
      [line(columns), rule, ...rows.map(line)].join('\n'),
      ...(omitted > 0 ? [omittedNote(table)] : []),
    ].join('\n\n')
  );
}

export const MARKDOWN: Format = {
  inline: (value, before, after) => unlisted(escapeMarkdown(value), before, after),
  code: (text, chunk) =>
    foldOf(chunk)?.join(`\n\n${fenced(text, chunk.language)}\n\n`) ?? fenced(text, chunk.language),
  output: (text) => fenced(text, 'text'),
  figure: figureText,
  table: tableText,
  captioned(markup, kind, { label, caption }) {
    const title = caption ? [emphasised(caption)] : [];
    const parts = kind === 'tbl' ? [...title, markup] : [markup, ...title];
    return anchor(label?.startsWith(`${kind}-`) ? label : undefined) + parts.join('\n\n');
  },
  separator: '\n\n',
  finish: (woven, { document }) => document.frontMatter + woven,
};
