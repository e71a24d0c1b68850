import type { Format } from './format.js';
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

export const LATEX: Format = {
  inline: escapeLatex,
  code: typewriter,
  output: (text) => `\\begin{quote}${typewriter(text)}\\end{quote}`,
  figure(_figure, file, caption) {
    const picture = `\\includegraphics[width=\\wovenwidth]{${file}}`;
    if (caption === undefined) return `\\begin{center}\n${picture}\n\\end{center}`;
    return `\\begin{figure}[htbp]\n\\centering\n${picture}\n\\caption{${escapeLatex(caption)}}\n\\end{figure}`;
  },
  separator: '\n',
  // A part that another document includes has no preamble, and no \wovenwidth.
  finish: (woven) => {
    const start = /^[^%\n]*?(?=\\begin\{document\})/m.exec(woven);
    if (!start) return woven.replaceAll('[width=\\wovenwidth]', '[width=0.8\\linewidth]');
    const at = start.index + start[0].length;
    return woven.slice(0, at) + PREAMBLE + woven.slice(at);
  },
};
