import type { Format } from './format.js';

/** Both come with every LaTeX. Figures are as wide as they were drawn, or as the text. */
const PREAMBLE = String.raw`\usepackage{alltt}
\usepackage{graphicx}
\makeatletter
\providecommand{\wovenwidth}{\ifdim\Gin@nat@width>\linewidth\linewidth\else\Gin@nat@width\fi}
\makeatother
`;

const MATHS = new Map(
  'α alpha β beta γ gamma δ delta ε varepsilon θ theta λ lambda μ mu ν nu π pi ρ rho σ sigma τ tau φ phi χ chi ω omega Δ Delta Σ Sigma Ω Omega ≤ leq ≥ geq ≠ neq ≈ approx ∞ infty → rightarrow ← leftarrow ↑ uparrow ↓ downarrow'
    .split(/ (?=[^a-z])(?![A-Z])/i)
    .map((pair) => pair.split(' ') as [string, string]),
);

/** The letters and signs that pdflatex sets with its default fonts. */
const SETTABLE = /[À-ÏÑ-Ýß-ïñ-ýÿĀ-ăĆ-ďĒ-ėĚ-ģŁ-ňŌ-ťŨ-űŴ-ž¡£§©®°±²³µ¹¿–—‘’“”…€]/;

/** Any other character would stop pdflatex, so it becomes the nearest thing that does not. */
function beyondAscii(character: string): string {
  if (SETTABLE.test(character)) return character;
  if (MATHS.has(character)) return `\\ensuremath{\\${MATHS.get(character)}}`;
  if (/[─-╿−]/.test(character)) return /[─━═−]/.test(character) ? '-' : /[│┃║]/.test(character) ? '|' : '+';
  if (/\s/.test(character)) return ' ';
  return `{[U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}]}`;
}

const NOT_ASCII = /[^\n -~]/gu;

const NAMED: Record<string, string> = {
  '\\': 'textbackslash',
  '~': 'textasciitilde',
  '^': 'textasciicircum',
  '<': 'textless',
  '>': 'textgreater',
  '|': 'textbar',
  '`': 'textasciigrave',
};

function escapeLatex(text: string): string {
  return text
    .replace(/\s*\n\s*/g, ' ')
    .replace(/[\\~^<>|`{}#$%&_[]|-(?=-)/g, (sign) =>
      NAMED[sign] ? `\\${NAMED[sign]}{}` : sign === '[' || sign === '-' ? `{${sign}}` : `\\${sign}`,
    )
    .replace(NOT_ASCII, beyondAscii);
}

/** Unlike `verbatim`, `alltt` has escapes, so no text can end it. */
function typewriter(text: string): string {
  const escaped = text
    .replaceAll('\t', '    ')
    .replace(/[\\{}]/g, (sign) => `\\symbol{${sign.charCodeAt(0)}}`)
    .replace(NOT_ASCII, beyondAscii);
  return `{\\small\\begin{alltt}\n${escaped}\n\\end{alltt}}`;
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
