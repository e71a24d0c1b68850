import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from './reading-libraries.js';
import type { Setting, Value } from './setting.js';

/** A key of a YAML record, or an item of a list, which has no name. */
export interface Entry extends Setting {
  readonly children: () => Entry[];
}

export interface YamlProblem {
  readonly line: number;
  readonly problem: string;
}

/** The keys of a record that starts at `firstLine`. Scalars stay as written, so a title of `1.10` keeps its zero. */
export function parseYaml(text: string, firstLine: number): Entry[] | YamlProblem {
  const lineCounter = new LineCounter();
  const spaced = text
    .split('\n')
    .map((line) => line.trimEnd().replace(/^\t+/, (tabs) => '    '.repeat(tabs.length)))
    .join('\n');
  const parsed = parseDocument(spaced, { schema: 'failsafe', lineCounter, prettyErrors: false });
  const lineAt = (offset = 0): number => firstLine + lineCounter.linePos(offset).line - 1;
  const [error] = parsed.errors;
  if (error) return { line: lineAt(error.pos[0]), problem: error.message };
  if (!isMap(parsed.contents)) return { line: firstLine, problem: 'Each colon needs a space after it' };

  const resolved = (node: unknown): unknown => (isAlias(node) ? node.resolve(parsed) : node);
  const valueOf = (node: unknown): Value => {
    if (isScalar(node)) {
      const written = typeof node.value === 'string' ? node.value : '';
      if (node.tag === '!expr' || node.tag === '!r') return { source: written };
      return node.type === 'PLAIN' && /^(?:~|null|NA|)$/i.test(written) ? null : written.trim();
    }
    if (!isSeq(node) && !isMap(node)) return null;
    const items = node.items.map(resolved).map((item) => (isScalar(item) ? (valueOf(item) ?? '') : null));
    return isSeq(node) && items.every((item) => typeof item === 'string')
      ? items
      : { source: spaced.slice(node.range?.[0], node.range?.[1]).trim() };
  };
  const entry = (name: string, node: unknown, line: number): Entry => ({
    name,
    line,
    value: valueOf(node),
    children: () => {
      if (isSeq(node)) return node.items.map((item) => entry('', resolved(item), line));
      return (isMap(node) ? node.items : []).flatMap(({ key, value }) =>
        isScalar(key) ? entry(String(key.value), resolved(value), lineAt(key.range?.[0])) : [],
      );
    },
  });
  return entry('', parsed.contents, firstLine).children();
}
