import { parse } from 'yaml';
import type { Document } from './document.js';

export function readFrontMatter(text: string): Pick<Document, 'frontMatter' | 'meta'> {
  const [frontMatter = '', yaml = ''] = /^---[ \t]*\n(?=[\w-]+:)([^]*?)\n---[ \t]*\n/.exec(text) ?? [];
  const {
    title,
    subtitle,
    author,
    date,
    abstract,
    toc,
    'number-sections': numbers,
  } = (parse(yaml, { schema: 'failsafe' }) || {}) as Record<string, string | undefined>;
  const authors = author === undefined ? [] : [author].flat();
  return {
    frontMatter,
    meta: {
      title,
      subtitle,
      authors,
      date,
      abstract,
      toc: toc === 'true',
      tocDepth: 3,
      numberSections: numbers === 'true',
    },
  };
}
