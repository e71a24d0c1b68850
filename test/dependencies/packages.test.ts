import { describe, expect, it } from 'vitest';
import { project, reporting, rerun } from './project.js';

const factories = `
  const tables = new WeakMap();
  let calls = 0;
  function twice(x) { calls++; return 2 * x; }
  function wrap(fn) { return (...args) => fn(...args); }
  function paint(colour) { const brush = () => brush.colour; brush.colour = colour; return brush; }
  function model(schema) { return class { describe() { return schema; } }; }
  function mix(Base) { const tag = 1; return class extends Base { tag() { return tag; } }; }
  function tabled(fn) { const table = tables; return () => table.get(fn) ?? fn(); }`;
const names = '{ twice, wrap, paint, model, mix, tabled }';

const kit = (type: string, version: string, edit = ''): Record<string, string> => ({
  'node_modules/@acme/kit/package.json': JSON.stringify({
    name: '@acme/kit',
    version,
    type,
    main: 'index.js',
  }),
  'node_modules/@acme/kit/index.js': `${factories.replace('calls = 0', `calls = 0${edit}`)}
    ${type === 'module' ? 'export' : 'module.exports ='} ${names};`,
});

const main = (n: number, options?: string): Record<string, string> => ({
  'main.mjs': `
    import { promisify } from 'node:util';
    import { cached } from 'memoise-kit/dependencies';
    import ${names} from '@acme/kit';
    const rate = ${n};
    const helper = () => rate;
    const [wrapped, brush, Model, looked] = [wrap(wrap(helper)), paint(rate), model(rate), tabled(helper)];
    const Mixed = mix(class { base() { return rate; } });
    const promised = promisify((done) => done(null, rate));
    ${reporting(
      {
        plain: 'twice(2)',
        wrapped: 'wrapped()',
        brush: 'brush()',
        model: 'new Model().describe()',
        mixed: 'new Mixed().base()',
        ...(options ? {} : { looked: 'looked()' }),
        promised: 'typeof promised',
      },
      options,
    )}`,
});

async function rerunAfter(files: Record<string, string>, edits: Record<string, string>, entry = 'main.mjs') {
  const { write, run } = project(files);
  const before = await run([entry]);
  write(edits);
  return rerun(before, await run([entry]));
}

describe.each(['module', 'commonjs'])('a package of type %s', (type) => {
  it('counts by its version', async () => {
    const again = await rerunAfter({ ...kit(type, '1.0.0'), ...main(1) }, kit(type, '1.0.1'));
    expect(Object.keys(again)).toEqual(['plain', 'wrapped', 'brush', 'model', 'mixed', 'looked']);
  });

  it('does not count by its own state', async () => {
    expect(await rerunAfter({ ...kit(type, '1.0.0'), ...main(1) }, kit(type, '1.0.0', '+5'))).toEqual({});
  });

  it('is followed like local code with localOnly: false', async () => {
    const files = { ...kit(type, '1.0.0'), ...main(1, '{ localOnly: false }') };
    expect(await rerunAfter(files, kit(type, '1.0.0', '+5'))).toEqual({ plain: 4 });
  });

  it("does not hide the user's values in the functions and classes that it makes", async () => {
    expect(await rerunAfter({ ...kit(type, '1.0.0'), ...main(1) }, main(2))).toEqual({
      ...{ wrapped: 2, brush: 2, model: 2, mixed: 2, looked: 2 },
      promised: 'function',
    });
  });
});

it("leaves out the state of a bundle that sets itself up in a function, but not the user's values", async () => {
  const files = (n: number): Record<string, string> => ({
    'node_modules/bundle/index.js': `module.exports = (function setUp() {
      let lastCalled = Math.random();
      function bundle() { return bundle; }
      bundle.bind = function bind(fn, self) { return () => (lastCalled++, fn.call(self)); };
      return bundle;
    })();`,
    'main.mjs': `
      import { cached } from 'memoise-kit/dependencies';
      import bundle from 'bundle';
      const [steady, edited] = [bundle.bind(() => 0), bundle.bind(() => ${n}, bundle)];
      ${reporting({ steady: 'steady()', edited: 'edited()' })}`,
  });
  expect(await rerunAfter(files(1), files(2))).toEqual({ edited: 2 });
});

it("sees the module's variables when a package itself calls cached", async () => {
  const { run } = project({
    'node_modules/rates/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/rates/index.js': `
      import { cached } from 'memoise-kit/dependencies';
      let rate = 1;
      export const setRate = (value) => (rate = value);
      export const convert = (amount) => cached(() => amount * rate);`,
    'main.mjs': `
      import { convert, setRate } from 'rates';
      const first = convert(5);
      setRate(2);
      console.log(JSON.stringify([first, convert(5)]));`,
  });
  expect(await run(['main.mjs'])).toEqual([5, 10]);
});

it('follows module.exports and require.resolve in CommonJS, and a package required in the function', async () => {
  const files = (n: number): Record<string, string> => ({
    ...kit('commonjs', `${n}.0.0`),
    'main.cjs': `
      const { cached } = require('memoise-kit/dependencies');
      module.exports = { edited: () => ${n}, steady: () => 0 };
      ${reporting({
        edited: 'module.exports.edited()',
        steady: 'module.exports.steady()',
        resolved: "require.resolve('./main.cjs')",
        required: "require('@acme/kit').twice(2)",
      })}`,
  });
  expect(await rerunAfter(files(1), files(2), 'main.cjs')).toEqual({ edited: 2, required: 4 });
});
