const MATHS: Record<string, string> = {
  α: 'alpha',
  β: 'beta',
  γ: 'gamma',
  δ: 'delta',
  ε: 'varepsilon',
  ζ: 'zeta',
  η: 'eta',
  θ: 'theta',
  ι: 'iota',
  κ: 'kappa',
  λ: 'lambda',
  μ: 'mu',
  ν: 'nu',
  ξ: 'xi',
  π: 'pi',
  ρ: 'rho',
  ς: 'varsigma',
  σ: 'sigma',
  τ: 'tau',
  υ: 'upsilon',
  φ: 'varphi',
  χ: 'chi',
  ψ: 'psi',
  ω: 'omega',
  Γ: 'Gamma',
  Δ: 'Delta',
  Θ: 'Theta',
  Λ: 'Lambda',
  Ξ: 'Xi',
  Π: 'Pi',
  Σ: 'Sigma',
  Φ: 'Phi',
  Ψ: 'Psi',
  Ω: 'Omega',
  '≤': 'leq',
  '≥': 'geq',
  '≠': 'neq',
  '≈': 'approx',
  '∞': 'infty',
  '√': 'surd',
  '→': 'rightarrow',
  '←': 'leftarrow',
  '↑': 'uparrow',
  '↓': 'downarrow',
};

/** pdflatex's default fonts set these: Latin-1, Latin Extended-A, Romanian's letters and common punctuation… */
const SETTABLE = /[¡-žȘ-ț‐-―‘’“”†‡•…‰€™]/;
/** …but for these. */
const UNSETTABLE = /[«»ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų]/;
/** The typewriter font has braces and the like where the others have these signs and accents. */
const ROMAN_ONLY = /[‒–—―“”ŁłŐőŰűĊċĖėĠġİŻż]/;

function nearest(character: string, font: 'roman' | 'typewriter'): string {
  if (font === 'typewriter' && ROMAN_ONLY.test(character)) return `\\textrm{${character}}`;
  if (SETTABLE.test(character) && !UNSETTABLE.test(character)) return character;
  if (MATHS[character]) return `\\ensuremath{\\${MATHS[character]}}`;
  if (/[─━═−]/.test(character)) return '{-}';
  if (/[│┃║]/.test(character)) return '\\texttt{|}';
  // The other characters that draw boxes.
  if (/[─-╿]/.test(character)) return '+';
  if (/\s/.test(character)) return ' ';
  return `{[U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}]}`;
}

/** Replaces each character that would stop pdflatex with the nearest thing that does not. */
export function forPdflatex(text: string, font: 'roman' | 'typewriter'): string {
  return text.normalize().replace(/[^\n -~]/gu, (character) => nearest(character, font));
}
