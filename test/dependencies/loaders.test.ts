import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, it } from 'vitest';
import { nodeBinary } from '../support/node-versions.js';
import { project, reporting, repository, rerun } from './project.js';

const installed = (path: string): string => join(repository, 'node_modules', path);
const tsx = ['--import', pathToFileURL(installed('tsx/dist/loader.mjs')).href];
const vitest = [
  installed('vitest/vitest.mjs'),
  'run',
  '--globals',
  '--pool=threads',
  '--disable-console-intercept',
];

const loaders = [
  { name: 'ES modules', main: 'main.mjs', extension: 'mjs', args: [] },
  { name: 'CommonJS', main: 'main.cjs', extension: 'cjs', args: [] },
  { name: 'tsx with ES modules', main: 'main.mts', extension: 'mts', args: tsx },
  { name: 'tsx with CommonJS', main: 'main.ts', extension: 'ts', args: tsx },
  { name: 'vitest', main: 'main.test.mts', extension: 'mts', args: vitest },
];

/** Between edition 1 and edition 2, everything that mentions `n` is edited. */
function sources({ name, main, extension }: (typeof loaders)[number], n: number): Record<string, string> {
  const commonJs = extension === 'cjs';
  const take = (names: string, from: string): string =>
    commonJs
      ? `const ${names} = require('${from}');`
      : `import ${names.replace(/^all/, '* as all')} from '${from}';`;
  const report = reporting({
    helper: 'viaHelper()',
    member: 'all.viaHelper()',
    field: 'config.db.port',
    method: 'square.area()',
    inherited: 'new Square().sides()',
    secret: 'counter.peek()',
    level: 'Level.High',
    version: 'tool.answer()',
    unrelated: `steady(${' '.repeat(n)}4 /* ${n} */)`,
    unrelatedMember: 'all.steady(4)',
    cycle: 'isEven(4)',
    platform: "path.basename('a/b') + money.format(1) + typeof console.log",
  }).replace('{ helper', "{ file: cached(() => [0, Math.random()], { files: 'data.txt' }), helper");
  const exported = '{ viaHelper, steady, isEven, Shape }';
  return {
    'data.txt': `${n}`,
    'node_modules/tool/package.json': `{ "name": "tool", "version": "${n}.0.0" }`,
    'node_modules/tool/index.js': 'exports.answer = () => 42;',
    [`library.${extension}`]: `
      const inner = () => ${n};
      function viaHelper() { return inner(); }
      function steady(x) { ${'\n'.repeat(n)} return x + 1; }
      const isEven = (x) => x === 0 || isOdd(x - 1);
      const isOdd = (x) => x !== 0 && isEven(x - 1);
      class Shape { sides() { return ${n}; } }
      ${commonJs ? 'module.exports =' : 'export'} ${exported};`,
    [main]: `
      ${take('{ cached }', 'memoise-kit/dependencies')}
      ${take(exported, `./library.${extension}`)}
      ${take('all', `./library.${extension}`)}
      ${take('path', 'node:path')}
      ${take('tool', 'tool')}
      let bystander = ${n};
      function unused() { return bystander + ${n}; }
      const config = { db: { port: ${n} } };
      class Square extends Shape {}
      const square = new (class { area() { return ${n}; } })();
      class Counter { #count; constructor(count) { this.#count = count; } peek() { return this.#count; } }
      const counter = new Counter(${n});
      const money = new Intl.NumberFormat('en-GB');
      ${extension.endsWith('ts') ? `enum Level { High = ${n} }` : `const Level = { High: ${n} };`}
      ${name === 'vitest' ? `it('reports', () => { ${report} });` : report}`,
  };
}

describe.each([
  ['this Node', process.execPath],
  ['Node 22', nodeBinary(22)],
  ['Node 24', nodeBinary(24)],
])('on %s', (_, node) => {
  it.concurrent.for(loaders)(
    'a later process under $name reruns what was edited, and only that',
    async (loader, { expect, onTestFinished }) => {
      const { write, run } = project(sources(loader, 1), onTestFinished);
      const before = await run([...loader.args, loader.main], node);
      write(sources(loader, 2));
      const after = await run([...loader.args, loader.main], node);
      expect(rerun(before, after)).toEqual({
        ...{ helper: 2, member: 2, field: 2, method: 2, inherited: 2, secret: 2, level: 2 },
        ...{ file: 0, version: 42 },
      });
    },
  );
});
