import { omittedNote, type Captioned, type Format, type ShownFigure, type ShownTable } from './format.js';
import { forPdflatex } from './latex-characters.js';

/** Both come with every LaTeX. Figures are as wide as they were drawn, or as the text. */
const PREAMBLE = String.raw`\usepackage{alltt}
\usepackage{graphicx}
\makeatletter
\providecommand{\wovenwidth}{\ifdim\Gin@nat@width>\linewidth\linewidth\else\Gin@nat@width\fi}
\makeatother
`;

/** Braces keep a sign from joining its neighbour, as in `\\*`, `\item[` or a dash made of hyphens. */
const ESCAPES: Record<string, string> = {
  '\\': '\\textbackslash{}',
  '~': '\\textasciitilde{}',
  '^': '\\textasciicircum{}',
  '<': '\\textless{}',
  '>': '\\textgreater{}',
  '|': '\\textbar{}',
  '`': '\\textasciigrave{}',
  '"': '\\texttt{\\symbol{34}}',
  '[': '{[}',
  ']': '{]}',
  '*': '{*}',
  '-': '{-}',
  "'": "{'}",
};

function escapeLatex(text: string): string {
  return forPdflatex(
    text
      .replace(/\s*\n\s*/g, ' ')
      .replace(/[\\~^<>|`"[\]*{}#$%&_]|([-'])(?=\1)/g, (sign) => ESCAPES[sign] ?? `\\${sign}`),
    'roman',
  );
}

/** Unlike `verbatim`, `alltt` has escapes, so no text can end it. */
function typewriter(text: string): string {
  const escaped = text
    .replaceAll('\t', '    ')
    .replace(/[\\{}]/g, (sign) => `\\symbol{${sign.charCodeAt(0)}}`);
  return `{\\small\\begin{alltt}\n${forPdflatex(escaped, 'typewriter')}\n\\end{alltt}}`;
}

const ALIGNMENTS = {
  left: ['flushleft', '\\raggedright'],
  center: ['center', '\\centering'],
  right: ['flushright', '\\raggedleft'],
} as const;

/** More rows than this may not fit on a page. */
const MOST_ROWS_IN_A_FLOAT = 30;

/** A CSS length, as no more than `whole`. */
function lengthOf(css: string, whole: string): string {
  const amount = parseFloat(css);
  if (css.endsWith('%')) return `${Math.min(amount, 100) / 100}${whole}`;
  const length = css.endsWith('px') ? `${amount * 0.75}bp` : css;
  return `\\ifdim ${length}>${whole}${whole}\\else ${length}\\fi`;
}

/** Labelled as knitr does it, unless the name has its prefix already. */
function captionOf({ caption = '', label }: Captioned, prefix: 'fig' | 'tab'): string {
  const name = label?.replace(/[^\w:. -]/g, '-');
  const full = name && (/^(?:fig|tab|tbl)[-:]/.test(name) ? name : `${prefix}:${name}`);
  return `\\caption{${escapeLatex(caption)}}${full ? `\\label{${full}}` : ''}`;
}

function figureText(figure: ShownFigure): string {
  const { pictures, label, caption, width, height, align = 'center' } = figure;
  const size = [
    `width=${width ? lengthOf(width, '\\linewidth') : height ? '\\linewidth' : '\\wovenwidth'}`,
    ...(height ? [`height=${lengthOf(height, '\\textheight')}`, 'keepaspectratio'] : []),
  ].join(',');
  const body = pictures.map(({ file }) => `\\includegraphics[${size}]{${file}}`).join('\n');
  const [environment, declaration] = ALIGNMENTS[align];
  if (caption === undefined && !label?.startsWith('fig-'))
    return `\\begin{${environment}}\n${body}\n\\end{${environment}}`;
  return `\\begin{figure}[htbp]\n${declaration}\n${body}\n${captionOf(figure, 'fig')}\n\\end{figure}`;
}

function tableText(table: ShownTable): string {
  const { columns, rows, numeric, omitted, label, caption } = table;
  const line = (cells: string[]): string => `${cells.map(escapeLatex).join(' & ')} \\\\`;
  const layout = numeric.map((right) => (right ? 'r' : 'l')).join('');
  const head = `\\hline\n${line(columns)}\n\\hline`;
  const note = omitted > 0 ? `\n\\multicolumn{${columns.length}}{l}{${omittedNote(table)}} \\\\` : '';
  const body = `${rows.map(line).join('\n')}\n\\hline${note}`;
  const title = caption !== undefined || label?.startsWith('tbl-') ? captionOf(table, 'tab') : '';
  if (rows.length > MOST_ROWS_IN_A_FLOAT)
    return `\\begin{longtable}{${layout}}\n${title && `${title} \\\\\n`}${head}\n\\endfirsthead\n${head}\n\\endhead\n${body}\n\\end{longtable}`;
  const tabular = `\\begin{tabular}{${layout}}\n${head}\n${body}\n\\end{tabular}`;
  return title
    ? `\\begin{table}[htbp]\n\\centering\n${title}\n${tabular}\n\\end{table}`
    : `\\begin{center}\n${tabular}\n\\end{center}`;
}

export const LATEX: Format = {
  inline: escapeLatex,
  code: typewriter,
  output: (text) => `\\begin{quote}${typewriter(text)}\\end{quote}`,
  figure: figureText,
  table: tableText,
  captioned(markup, kind, captioned) {
    const [name, title] =
      kind === 'tbl' ? ['table', captionOf(captioned, 'tab')] : ['figure', captionOf(captioned, 'fig')];
    if (/\\caption\b/.test(markup)) return markup;
    // Floats do not nest.
    const own = /\\begin\{(?:table|figure)\*?\}(?:\[.*?\])?|\\begin\{(longtable)\}.*/;
    if (own.test(markup))
      return markup.replace(own, (start, long) => `${start}\n${title}${long ? ' \\\\' : ''}`);
    const parts = kind === 'tbl' ? [title, markup] : [markup, title];
    return `\\begin{${name}}[htbp]\n\\centering\n${parts.join('\n')}\n\\end{${name}}`;
  },
  separator: '\n',
  // A part that another document includes has no preamble, and no \wovenwidth.
  finish: (woven) => {
    const start = /^[^%\n]*?(?=\\begin\{document\})/m.exec(woven);
    if (!start) return woven.replaceAll('[width=\\wovenwidth]', '[width=0.8\\linewidth]');
    const at = start.index + start[0].length;
    const tables = woven.includes('\\endfirsthead') ? '\\usepackage{longtable}\n' : '';
    return woven.slice(0, at) + PREAMBLE + tables + woven.slice(at);
  },
};
