// Built into one file by tools/libraries.js.
export { default as Slugger } from 'github-slugger';
export { default as jsTokens } from 'js-tokens';
export { default as markdownIt } from 'markdown-it';
export { default as footnotes } from 'markdown-it-footnote';
export { default as temml } from 'temml';
export { default as MATHS_STYLE } from 'temml/dist/Temml-Local.css';
