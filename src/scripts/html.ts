export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --tint: #8881; --quiet: light-dark(#666, #aaa); }
body { max-width: 48rem; margin: 2.5rem auto; padding: 0 1rem; font: 1rem/1.6 system-ui, sans-serif; }
h1, h2, h3 { line-height: 1.25; margin-top: 1.8em; }
a { color: light-dark(#1558b0, #8ab4f8); }
code, pre { font: 0.875rem/1.45 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; }
pre { margin: 0.5rem 0; padding: 0.7rem 0.9rem; overflow-x: auto; border-radius: 6px; background: var(--tint); }
pre.output { border-left: 3px solid var(--line); border-radius: 0; background: none; }
table { margin: 1rem 0; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.8rem; border-bottom: 1px solid var(--line); }
th:not([align]) { text-align: left; }
blockquote { margin-left: 0; padding-left: 1rem; border-left: 3px solid var(--line); }
figure { margin: 1.5rem 0; text-align: center; }
img { max-width: 100%; background: white; }
figcaption, small { color: var(--quiet); font-size: 0.875rem; }
section { margin: 1.25rem 0; }
section pre:not(.output) { white-space: pre-wrap; overflow-wrap: anywhere; }
section small code { color: CanvasText; font-weight: bold; }
`;

/** A page that needs no other file. `style` adds to the rules that all our pages have. */
export function htmlPage(title: string, body: string, { style = '', lang = '' } = {}): string {
  return `<!doctype html>
<html${lang && ` lang="${escapeHtml(lang)}"`}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}${style}</style>
</head>
<body>
${body}
</body>
</html>
`;
}
