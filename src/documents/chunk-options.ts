import { mistake, type ChunkOptions } from './document.js';

export const DEFAULT_OPTIONS: ChunkOptions = {
  cache: true,
  eval: true,
  echo: true,
  results: 'verbatim',
  fig: false,
  include: true,
  error: false,
  warning: undefined,
  message: undefined,
  codeFold: false,
  codeSummary: undefined,
  comment: '',
  figure: { captions: [], alts: [], show: true },
  table: false,
  tableCaption: undefined,
};

const RESULTS = new Map<string, ChunkOptions['results']>([
  ['verbatim', 'verbatim'],
  ['hide', 'hide'],
  ['asis', 'asis'],
  ['tex', 'asis'],
]);
/** Up to the next comma that is not in quotes. A quote counts only at the start of a value. */
const ITEM = /\s*(?:([\w.-]+)\s*=\s*)?("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^,]*?)\s*(?:,|$)/y;

/** Reads `name, option=value, …`. */
export function parseHeader(
  header: string,
  defaults: ChunkOptions,
  file: string,
  line: number,
): { name: string | undefined; options: ChunkOptions } {
  let name: string | undefined;
  let options = defaults;
  for (ITEM.lastIndex = 0; ITEM.lastIndex < header.length;) {
    const first = ITEM.lastIndex === 0;
    const [, option, written = ''] = ITEM.exec(header) ?? [];
    const value = /^(["']).*\1$/s.test(written) ? written.slice(1, -1).replace(/\\(["'\\])/g, '$1') : written;
    const wrong = (expected: string): Error =>
      mistake(file, line, `\`${option}\` must be ${expected}; got "${value}".`);
    if (option === undefined) {
      if (written === '') continue;
      if (!first || written.includes('='))
        throw mistake(
          file,
          line,
          `"${value}" is not an option. Write the chunk's name first, then option=value pairs, with commas between.`,
        );
      name = value;
    } else if (option === 'label') {
      name = value;
    } else if (option === 'caption') {
      options = { ...options, figure: { ...options.figure, captions: [value] } };
    } else if (option === 'results') {
      const results = RESULTS.get(value);
      if (!results) throw wrong('verbatim, hide, tex or asis');
      options = { ...options, results };
    } else if (Object.hasOwn(DEFAULT_OPTIONS, option)) {
      if (!/^(?:true|false|t|f)$/i.test(value)) throw wrong('true or false');
      options = { ...options, [option]: /^t/i.test(value) };
    } else {
      throw mistake(
        file,
        line,
        `there is no chunk option \`${option}\`. The options are ${Object.keys(DEFAULT_OPTIONS).join(', ')}.`,
      );
    }
  }
  return { name, options };
}
