import assert from 'node:assert/strict';

/** The fenced blocks of a page, each with the line of its opening fence. A fence inside another is just text. */
export function codeBlocks(markdown) {
  return [...markdown.matchAll(/^(`{3,})([^`\r\n]*)\r?\n(.*?)^\1\r?$/gms)].map((match) => ({
    language: match[2],
    code: match[3],
    line: markdown.slice(0, match.index).split('\n').length,
  }));
}

/** The lines that an example should print: those written after its `console.log(...); //` calls. */
export function promisedOutput(code) {
  return [...code.matchAll(/^\s*console\.log\(.*\); +\/\/ (.*)$/gm)].map((match) => match[1]);
}

/** The first `js` block of a README as an ES module and as CommonJS, with the lines it should print. */
export function firstExample(markdown) {
  const esm = codeBlocks(markdown).find(({ language }) => language === 'js')?.code;
  assert(esm, 'The README has no js example.');

  const expected = promisedOutput(esm);
  assert(expected.length > 0, "The README's first example does not say what it prints.");

  const importLine = /^import (\{.*\}) from 'memoise-kit';$/m;
  assert.match(esm, importLine, "The README's first example does not import memoise-kit.");
  const body = esm.replace(importLine, "const $1 = require('memoise-kit');");
  return { esm, commonjs: `(async () => {\n${body}})();\n`, expected };
}
