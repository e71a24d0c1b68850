import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { invalidArgument } from '../../adapters/contract/options.js';
import { readSource } from '../scripts/source-text.js';
import { applySettings, defaultsFor } from './chunk-options.js';
import { chunksOf, mistake, type Document } from './document.js';
import { readFrontMatter } from './front-matter.js';
import { parseMarkdown } from './parse-markdown.js';
import { parseNoweb } from './parse-noweb.js';
import { expandReferences } from './references.js';
import { Remarks } from './setting.js';

export function readDocument(caller: string, file: string): Document {
  const syntax =
    typeof file !== 'string'
      ? undefined
      : /\.[rs]?nw$/i.test(file)
        ? 'noweb'
        : /\.(?:[qr]?md|markdown)$/i.test(file)
          ? 'markdown'
          : undefined;
  if (!syntax)
    throw invalidArgument(
      caller,
      'the path of a Markdown (.md, .Rmd, .qmd) or Noweb (.nw, .Rnw) document',
      file,
    );
  const text = readSource(file);
  const dialect = syntax === 'noweb' ? 'sweave' : /\.[qr]md$/i.test(file) ? 'knitr' : 'plain';
  const remarks = new Remarks(file);
  const { settings, ...front } = readFrontMatter(text, file, dialect, remarks);
  const context = {
    dialect,
    remarks,
    defaults: applySettings(defaultsFor(dialect), settings, remarks),
  } as const;
  const written =
    syntax === 'noweb' ? parseNoweb(text, context) : parseMarkdown(text, front.frontMatter.length, context);
  const pieces = expandReferences(written, context);
  const named = new Map<string | undefined, number>();
  for (const { name, line } of chunksOf({ pieces })) {
    if (name !== undefined && named.has(name))
      throw mistake(
        file,
        line,
        `the chunk at line ${named.get(name)} is called ${name} too. Rename one of them.`,
      );
    named.set(name, line);
  }
  return { file, syntax, dialect, ...front, pieces, warnings: remarks.warnings };
}

export function withExtension(file: string, extension: string): string {
  return file.replace(/\.[^./\\]*$/, '') + extension;
}

/** By the file itself, so that no link or other spelling of the path gets past. */
export function refuseToOverwrite({ file }: Document, output: string): void {
  const [source, target] = [file, resolve(output)].map((path) =>
    statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  if (source && source.ino === target?.ino && source.dev === target.dev) {
    throw new MemoiseError(
      'INVALID_ARGUMENT',
      `${output} is the document itself, and is never overwritten. Give another output with -o.`,
    );
  }
}
