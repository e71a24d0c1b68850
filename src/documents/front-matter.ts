import { statSync } from 'node:fs';
import { lineAt, type Dialect, type Document, type Inline, type Meta } from './document.js';
import { parseYaml, type Entry } from './parse-yaml.js';
import { flagIn, plainName, type Remarks, type Setting } from './setting.js';

const BLOCK =
  /^((?:[ \t]*\n)*[ \t]*---[ \t]*\n)(?=(?:#.*\n\s*)*[ \t]*["']?[\w.-]+["']?[ \t]*:)([^]*?)\n(?:---|\.\.\.)[ \t]*(?:\n|$)/;
const INLINE = /`\{(js|ts)\}\s+([^`]+)`/gi;
/** The chunk options that may also stand among a page's own. */
const SHARED =
  /^(?:eval|echo|warning|message|error|include|cache|df-print|code-(?:fold|folding|summary|line-numbers)|fig-(?:width|height|align|asp|cap-location))$/;
const LACKING = /^(?:bibliography|params|css|includes|include-(?:in-header|before-body|after-body)|filters)$/;

interface FrontMatter extends Pick<Document, 'frontMatter' | 'frontCode' | 'meta'> {
  /** The defaults of every chunk. */
  readonly settings: readonly Setting[];
}

const find = (entries: readonly Entry[] | undefined, ...names: string[]): Entry | undefined =>
  entries?.findLast(({ name }) => names.includes(plainName(name)));

const textOf = (entry: Entry | undefined): string | undefined =>
  typeof entry?.value === 'string' && entry.value !== '' ? entry.value : undefined;

function entriesOf(yaml: string, line: number, remarks: Remarks): Entry[] {
  const entries = parseYaml(yaml, line);
  if (Array.isArray(entries)) return entries;
  // A colon in a title is too common, and too clear, to refuse.
  const quoted = yaml.replace(
    /^((?:title|subtitle|author|date):[ \t]+)([^\s"'[{|>].*)$/gm,
    (_, key: string, text: string) => key + JSON.stringify(text.trimEnd()),
  );
  const again = parseYaml(quoted, line);
  if (Array.isArray(again)) return again;
  const problem = `the front matter is not YAML. ${again.problem}.`;
  // The page can do without its front matter, but a chunk's defaults must not be lost.
  if (/^(?:execute|knitr):/im.test(yaml)) throw remarks.mistake(again.line, problem);
  remarks.warn('front matter', again.line, `${problem} Only its title is used.`);
  const title = parseYaml(/^title:.*/m.exec(quoted)?.[0] ?? '', line);
  return Array.isArray(title) ? title : [];
}

/** What Quarto's `format` or R Markdown's `output` says of HTML, or else of its first format. */
function formatIn(top: readonly Entry[]): Entry[] {
  const formats = find(top, 'format', 'output')?.children() ?? [];
  return (formats.find(({ name }) => /html/i.test(name)) ?? formats[0])?.children() ?? [];
}

function authorsIn(entry: Entry | undefined): string[] {
  const nameOf = (author: Entry): string => {
    const name = find(author.children(), 'name') ?? author;
    const parts = ['literal', 'given', 'family'].map((part) => textOf(find(name.children(), part)));
    return textOf(name) ?? parts.filter(Boolean).join(' ');
  };
  const items = entry?.children().filter(({ name }) => name === '') ?? [];
  return (items.length > 0 || !entry ? items : [entry]).map(nameOf).filter(Boolean);
}

function dateIn(written: string | undefined, file: string): string | undefined {
  const today = /^(?:today|now|\\today)$|^`r .*Sys\.(?:Date|time)\(\).*`$/is.test(written ?? '');
  if (!today && written?.toLowerCase() !== 'last-modified') return written;
  const date = today ? new Date() : statSync(file).mtime;
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

/** `undefined` unless the date is like 2024-03-01, and the style and the language are known. */
function styledDate(date: string, style: string, lang = 'en'): string | undefined {
  if (!/^\d{4}-\d\d-\d\d$/.test(date)) return undefined;
  if (style === 'iso') return date;
  const dateStyle = (['full', 'long', 'medium', 'short'] as const).find((each) => each === style);
  try {
    return dateStyle && new Intl.DateTimeFormat(lang, { dateStyle, timeZone: 'UTC' }).format(new Date(date));
  } catch {
    return undefined;
  }
}

export function readFrontMatter(text: string, file: string, dialect: Dialect, remarks: Remarks): FrontMatter {
  const [frontMatter = '', opening = '', yaml = ''] = (dialect !== 'sweave' && BLOCK.exec(text)) || [];
  const top = yaml === '' ? [] : entriesOf(yaml, lineAt(text, opening.length), remarks);
  const format = formatIn(top);
  const page = [...top, ...format];
  const textFor = (name: string): string | undefined => textOf(find(page, name));
  // In plain Markdown such keys are some other tool's.
  const own = dialect === 'knitr' ? page : format;
  for (const { name, line } of own)
    if (LACKING.test(plainName(name)))
      remarks.warn(name, line, `\`${name}\` is not supported, and is ignored.`);
  const date = dateIn(textFor('date'), file);
  const style = find(own, 'date-format');
  const styled = date && style && styledDate(date, textOf(style) ?? '', textFor('lang'));
  if (date && style && !styled)
    remarks.warn(
      'date-format',
      style.line,
      '`date-format` is ignored. It may be full, long, medium, short or iso, for a date like 2024-03-01.',
    );
  const meta: Meta = {
    title: textFor('title'),
    subtitle: textFor('subtitle'),
    authors: authorsIn(find(page, 'author', 'authors')),
    date: styled ?? date,
    abstract: textFor('abstract'),
    lang: textFor('lang'),
    toc: flagIn(find(page, 'toc', 'table-of-contents')?.value) ?? false,
    tocDepth: Number(textFor('toc-depth')) || 3,
    tocTitle: textFor('toc-title'),
    numberSections: flagIn(textFor('number-sections')) ?? false,
  };
  const defaultsIn = (entries: readonly Entry[]): Entry[] => [
    ...entries.filter((entry) => own.includes(entry) && SHARED.test(plainName(entry.name))),
    ...(find(entries, 'execute')?.children() ?? []),
    ...(find(find(entries, 'knitr')?.children(), 'opts-chunk')?.children() ?? []),
  ];
  const frontCode = [...frontMatter.matchAll(INLINE)].map(
    ({ 1: language = '', 2: code = '', index }): Inline => ({
      type: 'inline',
      line: lineAt(text, index),
      language: language.toLowerCase() as Inline['language'],
      code,
    }),
  );
  return { frontMatter, frontCode, meta, settings: [...defaultsIn(top), ...defaultsIn(format)] };
}

/** The document with the inline values of its front matter filled in. */
export function fillFrontMatter(document: Document, valueOf: (inline: Inline) => string): Document {
  const fill = (text: string): string =>
    text.replace(INLINE, (written, _, code: string) => {
      const inline = document.frontCode.find((each) => each.code === code);
      return inline ? valueOf(inline) : written;
    });
  const { meta } = document;
  const [title, subtitle, date, abstract] = [meta.title, meta.subtitle, meta.date, meta.abstract].map(
    (text) => text && fill(text),
  );
  return {
    ...document,
    frontMatter: fill(document.frontMatter),
    meta: { ...meta, title, subtitle, date, abstract, authors: meta.authors.map(fill) },
  };
}
