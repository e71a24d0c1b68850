import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { formatBytes } from '../../../adapters/contract/units.js';
import { escapeHtml, htmlPage } from '../html.js';
import { CATALOGUE, METADATA, slugFor, type Archive } from './archive.js';
import { NOTES_FORMAT, type Metadata, type StatementRecord } from './metadata.js';
import { readBytes, writeWhole } from './whole-files.js';

const LONGEST_OUTPUT = 20_000;
const SIGNATURE = '<!-- Written by memoise-kit. -->';

const text = (value: unknown): string => escapeHtml(String(value));

function statementHtml({ line, code, uncached, result }: StatementRecord, index: number): string {
  const output = stripVTControlCharacters(result?.output.map(([, printed]) => printed).join('') ?? '');
  const cell = result?.cell;
  const objects = cell?.variables
    .map(({ name, summary }) => `<code>${text(name)}</code> ${text(summary)}`)
    .join(', ');
  const note = uncached ? ` · runs each time: ${text(uncached)}` : result ? ' · cached' : '';
  return [
    `<section><small>${index + 1} · line ${text(line)}${note}</small>`,
    `<pre><code>${text(code)}</code></pre>`,
    output &&
      `<pre class="output">\n${text(output.length > LONGEST_OUTPUT ? `${output.slice(0, LONGEST_OUTPUT)}…` : output)}</pre>`,
    cell ? `<small>${objects} · <a href="objects/${cell.object}">${formatBytes(cell.bytes)}</a></small>` : '',
    '</section>',
  ].join('');
}

function analysisHtml({ name, sources, complete, statements }: Metadata): string {
  const folder = `scripts/${slugFor(name)}`;
  const links = sources.map(
    ([path]) =>
      `<a href="${folder}/source/${text(path.split('/').map(encodeURIComponent).join('/'))}">${text(path)}</a>`,
  );
  return [
    `<h2 id="${slugFor(name)}">${text(name)}</h2>`,
    `<p>${[...links, `<a href="${folder}/${METADATA}">metadata</a>`].join(' · ')}${complete ? '' : ' · <strong>its last run did not finish</strong>'}</p>`,
    ...statements.map(statementHtml),
  ].join('\n');
}

/** Writes the list that `clone` reads, and the page that people do. Someone else's index.html is left alone. */
export function writeSite(archive: Archive): void {
  const analyses = archive.all(() => undefined);
  writeWhole(
    join(archive.dir, CATALOGUE),
    `${JSON.stringify({ format: NOTES_FORMAT, analyses: analyses.map(({ name }) => name) }, undefined, 1)}\n`,
  );
  const page = join(archive.dir, 'index.html');
  if (readBytes(page)?.includes(SIGNATURE) === false) return;
  const contents =
    analyses.length > 1
      ? `<ul>${analyses.map(({ name }) => `<li><a href="#${slugFor(name)}">${text(name)}</a></li>`).join('')}</ul>`
      : '';
  const intro =
    '<h1>Cached analyses</h1>\n<p>To explore or check them, run <code>npx memoise-kit clone</code> with the address of this page.</p>';
  writeWhole(
    page,
    htmlPage('Cached analyses', [SIGNATURE, intro, contents, ...analyses.map(analysisHtml)].join('\n')),
  );
}
