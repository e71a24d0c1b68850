// Built into one file by tools/libraries.js.
export { fromMarkdown } from 'mdast-util-from-markdown';
export { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
