import { escapeHtml } from '../../scripts/html.js';
import { jsTokens } from './page-libraries.js';

const LANGUAGES = /^(?:[cm]?[jt]s|javascript|typescript|json|ojs)$/i;
const KEYWORDS = new Set(
  `as async await break case catch class const continue debugger declare default delete do else enum export
  extends finally for from function if implements import in instanceof interface keyof let new of readonly return
  satisfies static super switch this throw try type typeof var void while with yield`.split(/\s+/),
);
const CONSTANTS = new Set(['true', 'false', 'null', 'undefined', 'NaN', 'Infinity']);

function kindOf(type: string, value: string, before: string, after: string): string | undefined {
  if (type.endsWith('Comment')) return 'comment';
  if (type === 'NumericLiteral') return 'number';
  if (/Literal|Template/.test(type)) return 'string';
  if (type !== 'IdentifierName') return undefined;
  const isProperty = before === '.' || before === '?.' || (after === ':' && value !== 'default');
  if (!isProperty && KEYWORDS.has(value)) return 'keyword';
  if (CONSTANTS.has(value)) return 'number';
  return after === '(' ? 'call' : undefined;
}

function highlighted(code: string): string {
  const tokens = [...jsTokens(code)];
  return tokens
    .map(({ type, value }, index) => {
      const kind = kindOf(type, value, tokens[index - 1]?.value ?? '', tokens[index + 1]?.value ?? '');
      return kind ? `<span class="code-${kind}">${escapeHtml(value)}</span>` : escapeHtml(value);
    })
    .join('');
}

export function codeBlock(code: string, language: string): string {
  const name = language && ` class="language-${escapeHtml(language)}"`;
  return `<pre><code${name}>${LANGUAGES.test(language) ? highlighted(code) : escapeHtml(code)}</code></pre>\n`;
}
