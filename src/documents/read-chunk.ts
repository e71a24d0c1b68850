import { applySettings, finish, type Draft } from './chunk-options.js';
import type { Chunk, CodeLine, Dialect } from './document.js';
import { parseHeader } from './parse-header.js';
import { parseYaml } from './parse-yaml.js';
import type { Remarks, Setting } from './setting.js';

/** What a document's chunks are read against. */
export interface Context {
  readonly dialect: Dialect;
  readonly defaults: Draft;
  readonly remarks: Remarks;
}

const MARK = /^\s*(?:\/\/|#) ?\|[ \t]?/;

/** Takes the `//|` or `#|` lines from the top of a chunk. They hold YAML, or what knitr's header would. */
function takeOptionLines(code: readonly CodeLine[], remarks: Remarks): [Setting[], readonly CodeLine[]] {
  const start = code.findIndex(([text]) => text.trim() !== '');
  const after = code.findIndex(([text], index) => index >= start && !MARK.test(text));
  const end = after < 0 ? code.length : after;
  const lines = code.slice(Math.max(start, 0), end).map(([text]) => text.replace(MARK, ''));
  const sign = /^\s*(?:[\w.-]+\s*,\s*(?=[\w.-]+\s*=))?[\w.-]+\s*([:=])/.exec(
    lines.find((text) => /^\s*[^\s#]/.test(text)) ?? '',
  )?.[1];
  const line = code[start]?.[1];
  if (sign === undefined || line === undefined) return [[], code];
  const settings =
    sign === '=' ? parseHeader(lines.join(' '), line, remarks) : parseYaml(lines.join('\n'), line);
  if (!Array.isArray(settings))
    throw remarks.mistake(settings.line, `the chunk's options are not YAML. ${settings.problem}.`);
  return [settings, code.slice(code[end]?.[0].trim() === '' ? end + 1 : end)];
}

/** A chunk's options, from the document's defaults, then its header, then its first lines. */
export function readChunk(
  header: string,
  body: readonly CodeLine[],
  line: number,
  { dialect, defaults, remarks }: Context,
): Pick<Chunk, 'type' | 'line' | 'name' | 'options' | 'code'> {
  const inHeader = parseHeader(header, line, remarks);
  const [inBody, code] = takeOptionLines(body, remarks);
  const draft = applySettings({ ...defaults, label: undefined }, [...inHeader, ...inBody], remarks);
  const references = (draft.references ?? []).map((name): CodeLine => [`<<${name}>>`, line]);
  return {
    type: 'chunk',
    line,
    name: draft.label,
    options: finish(draft, dialect),
    code: references.length > 0 ? references : code,
  };
}
