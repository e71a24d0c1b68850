/** What a woven page adds to the rules of src/scripts/html.ts. */
export const STYLE = `
body { max-width: 44rem; overflow-wrap: break-word; color: light-dark(#1f2328, #e2e5e9); background: light-dark(#fff, #16181c); -webkit-text-size-adjust: 100%; }
h1 { font-size: 1.75rem; }
h2 { font-size: 1.4rem; }
h1, h2, h3, h4 { margin-bottom: 0.5em; }
main > h1:first-child, h1.title { margin: 0; font-size: clamp(1.7rem, 6vw, 2.3rem); letter-spacing: -0.015em; }
header { margin-bottom: 1.5rem; padding-bottom: 0.5rem; border-bottom: 1px solid var(--line); }
.subtitle { margin: 0.3rem 0; font-size: 1.2rem; color: var(--quiet); }
.byline { display: flex; flex-wrap: wrap; gap: 0 1.5rem; margin: 0.6rem 0; }
.date, :is(h1, h2, h3, h4, h5, h6, nav) .number { color: var(--quiet); }
:is(h1, h2, h3, h4, h5, h6, nav) .number { margin-right: 0.25em; }
.abstract { font-size: 0.95rem; }
.contents { margin: 1.5rem 0; font-size: 0.95rem; }
.contents h2 { margin: 0 0 0.3rem; font-size: 1rem; }
.contents ul { margin: 0; padding: 0; list-style: none; }
.contents ul ul { padding-left: 1.2rem; }
.contents a, .footnote-ref a, .footnote-backref { text-decoration: none; }
a { text-underline-offset: 0.15em; }
hr { margin: 2rem 0; border: 0; border-top: 1px solid var(--line); }
:not(pre) > code { padding: 0.1em 0.3em; border-radius: 4px; background: var(--tint); font-size: 0.875em; }
pre { tab-size: 2; text-align: left; }
pre.message { border-color: light-dark(#9a6700, #d29922); }
pre.error { border-color: currentColor; }
pre.error, .bad-maths { color: light-dark(#b3202c, #ff8b85); }
pre.message, pre.error { white-space: pre-wrap; }
.code-keyword { color: light-dark(#b3205c, #ff8fb3); }
.code-string { color: light-dark(#13692f, #8fd9a0); }
.code-number { color: light-dark(#0b55b5, #85bdff); }
.code-call { color: light-dark(#6a3bc0, #cfaeff); }
.code-comment { color: var(--quiet); font-style: italic; }
summary { cursor: pointer; }
.fold { margin: 0.75rem 0; }
.fold > summary { color: var(--quiet); font-size: 0.875rem; }
.task { list-style: none; }
.task input { margin: 0 0.2em 0 -1.3em; }
.smallcaps { font-variant: small-caps; }
.underline { text-decoration: underline; }
.scroll, main > table { display: block; overflow-x: auto; }
.scroll table { margin: 0.5rem auto; font-size: 0.95rem; text-align: left; }
thead th { border-bottom: 2px solid var(--line); }
figure img, .drawing { box-sizing: border-box; border-radius: 4px; vertical-align: top; }
.drawing { display: inline-block; max-width: 100%; overflow-x: auto; color-scheme: light; color: #000; background: #fff; text-align: left; }
.drawing figure { margin: 0; text-align: left; }
.drawing :is(h2, h3) { margin: 0.3rem 0; font-size: 1rem; }
.drawing h3 { font-weight: normal; }
.drawing figcaption { color: #555; }
svg, video, iframe, embed { max-width: 100%; }
figcaption { margin: 0.5rem 0; }
figcaption .number { font-weight: 600; }
math { font-family: 'Cambria Math', 'STIX Two Math', 'Latin Modern Math', 'Noto Sans Math', math; font-size: 1.08em; }
math:not([display]) { max-width: 100%; }
math:not([display]) > mrow { padding: 0; }
.equation { display: flex; align-items: center; gap: 1rem; margin: 0.75rem 0; }
.equation > :first-child { flex: 1; min-width: 0; padding: 0.25rem 0; overflow: auto hidden; }
.equation math { width: max-content; min-width: 100%; }
.callout { --accent: light-dark(#0b62d0, #6cb0ff); margin: 1.25rem 0; padding: 0.6rem 1rem; border-left: 4px solid var(--accent); border-radius: 4px; background: color-mix(in srgb, var(--accent) 8%, transparent); }
.callout-tip { --accent: light-dark(#17733a, #62c97b); }
.callout-important { --accent: light-dark(#b3202c, #ff8b85); }
.callout-warning { --accent: light-dark(#8a5c00, #e3b341); }
.callout-caution { --accent: light-dark(#ad4a00, #ffa366); }
.callout-title { color: var(--accent); font-weight: 600; }
.callout > p { margin: 0.4rem 0; }
.footnote-ref { line-height: 0; }
.footnotes { font-size: 0.875rem; }
.footnotes p { margin: 0.3rem 0; }
@media screen and (prefers-color-scheme: dark) {
  figure img, .drawing { padding: 0.5rem; }
}
@media (max-width: 30rem) {
  body { margin: 1.5rem auto; }
  pre, pre code { font-size: 0.8rem; }
  th, td { padding: 0.25rem 0.5rem; }
  math:not([display]) { padding: 0.15em 0.05em; box-sizing: border-box; overflow: auto hidden; }
  ul, ol { padding-left: 1.5rem; }
}
@page { margin: 2cm; }
@media print {
  :root { color-scheme: light; font-size: 10.5pt; }
  body { max-width: none; margin: 0; padding: 0; }
  a { color: inherit; }
  pre { white-space: pre-wrap; overflow-wrap: anywhere; }
  pre:not(.output) { border: 1px solid var(--line); }
  .scroll { overflow: visible; }
  .scroll table { font-size: 0.85rem; }
  td { overflow-wrap: anywhere; }
  h1, h2, h3, h4, summary, .callout-title, .table figcaption { break-after: avoid; }
  figure:not(.table), tr, .callout, .equation { break-inside: avoid; }
  ::details-content { content-visibility: visible; }
  .fold > summary, .footnote-backref { display: none; }
}
`;
