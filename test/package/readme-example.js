import assert from 'node:assert/strict';

/**
 * The first `js` block of a README as an ES module and as CommonJS, with the lines it should print: those
 * written after its `console.log(...); //` calls.
 */
export function firstExample(markdown) {
  const esm = /^```js\r?\n(.*?)^```/ms.exec(markdown)?.[1];
  assert(esm, 'The README has no js example.');

  const expected = [...esm.matchAll(/^\s*console\.log\(.*\); +\/\/ (.*)$/gm)].map((match) => match[1]);
  assert(expected.length > 0, "The README's first example does not say what it prints.");

  const importLine = /^import (\{.*\}) from 'memoise-kit';$/m;
  assert.match(esm, importLine, "The README's first example does not import memoise-kit.");
  const body = esm.replace(importLine, "const $1 = require('memoise-kit');");
  return { esm, commonjs: `(async () => {\n${body}})();\n`, expected };
}
