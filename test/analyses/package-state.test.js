// Whether real libraries are seen to keep state. PackageState is not exported, so it is bundled from the source.
import assert from 'node:assert/strict';
import http from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

const outfile = join(import.meta.dirname, 'node_modules/.cache/package-state.mjs');
const stdin = {
  contents: "export * from './package-state.ts'; export * from './native-packages.ts';",
  resolveDir: join(import.meta.dirname, '../../src/scripts/state/packages'),
};
buildSync({ stdin, outfile, bundle: true, platform: 'node', format: 'esm' });
const { PackageState, isNativePackage } = await import(pathToFileURL(outfile));

const rows = [
  { a: 1, b: 'x', d: new Date(0) },
  { a: 2.5, b: 'y', d: new Date(1e11) },
  { a: 4, b: 'x', d: new Date(2e11) },
];

const pure = {
  'ml-matrix': (library) => {
    const a = new library.Matrix([
      [1, 2],
      [3, 5],
    ]);
    library.inverse(a).mmul(a).toString();
    new library.SVD(a);
    new library.EVD(a);
  },
  arquero: (library) => {
    const t = library.from(rows);
    t.filter((d) => d.a > 1)
      .derive({ c: (d) => d.a * 2 })
      .groupby('b')
      .rollup({ s: library.op.mean('a') })
      .orderby('s')
      .join(t, 'b')
      .objects();
    library.fromCSV(t.toCSV()).toMarkdown();
    library.fromArrow(t.toArrowIPC());
  },
  'decimal.js': ({ default: D }) => {
    new D('1.5').div(7).pow(2.5).sqrt().ln().toFixed(3);
    D.sin(4);
    new D(1).div(3);
  },
  'big.js': ({ default: B }) => new B('1.5').div(7).sqrt().toFixed(3),
  luxon: (library) => {
    library.DateTime.fromISO('2020-01-01T10:00', { zone: 'Europe/Paris' })
      .plus({ days: 3 })
      .toFormat('DDDD ZZZZ');
    library.DateTime.now().toLocaleString();
    library.DateTime.utc().startOf('week').toRelative();
    library.DateTime.fromFormat('2020 May', 'yyyy LLL').toISOWeekDate();
  },
  dayjs: ({ default: d }) => d('2020-01-01').add(1, 'day').format('MMM D'),
  'date-fns': (library) => library.format(library.addDays(library.parseISO('2020-01-01'), 3), 'PPP'),
  lodash: ({ default: _ }) => {
    _.get(rows, '[0].a');
    _(rows)
      .groupBy('b')
      .mapValues((g) => _.sumBy(g, 'a'))
      .value();
    _.cloneDeep(rows);
    _.template('<%= a %>')({ a: 1 });
    _.camelCase('a b');
  },
  'd3-array': (library) => {
    library.rollup(
      rows,
      (g) => library.mean(g, (r) => r.a),
      (r) => r.b,
    );
    library.bin()([1, 2, 3]);
    library.quantile([1, 2, 3], 0.4);
  },
  'd3-scale': (library) => {
    library.scaleLinear().domain([0, 9]).nice().tickFormat(5, 's')(3000);
    const s = library.scaleUtc().domain([new Date(0), new Date(1e11)]);
    s.ticks().map(s.tickFormat());
    library.scaleOrdinal([1, 2])('a');
  },
  'd3-dsv': (library) => library.csvParse(library.csvFormat(rows), library.autoType),
  'simple-statistics': (library) => {
    library.linearRegression([
      [1, 2],
      [2, 5],
    ]);
    library.quantile([1, 2, 3], 0.5);
    library.ckmeans([1, 2, 8, 9], 2);
  },
  papaparse: ({ default: P }) => P.parse(P.unparse(rows), { header: true, dynamicTyping: true }),
  'csv-parse/sync': (library) => library.parse('a,b\n1,2', { columns: true }),
  zod: ({ z }) => {
    const s = z.object({ a: z.number().min(0), b: z.string().email().optional().describe('x') });
    s.safeParse(rows[0]);
    s.parse({ a: 1 });
    z.array(s).safeParse(rows);
  },
  'ml-regression': (library) => {
    new library.SimpleLinearRegression([1, 2, 3], [2, 4, 7]).predict(3);
    new library.PolynomialRegression([1, 2, 3, 4], [2, 4, 7, 9], 2).toString();
  },
  linkedom: (library) => {
    const { document } = library.parseHTML('<html><body><p class=a>x&amp;</p></body></html>');
    document.querySelector('p.a').style.color = 'red';
    document.toString();
  },
  '@observablehq/plot': async (library) => {
    const { document } = (await import('linkedom')).parseHTML('<html></html>');
    library
      .plot({
        document,
        marks: [library.dot(rows, { x: 'd', y: 'a', fill: 'b' }), library.line(rows, { x: 'd', y: 'a' })],
      })
      .toString();
  },
  openai: async (library) => {
    await new library.default({
      apiKey: 'k',
      fetch: async () => Response.json({ choices: [] }),
    }).chat.completions.create({ model: 'm', messages: [] });
  },
  axios: async (library) => {
    const s = http.createServer((q, r) => r.end('{"a":1}'));
    await new Promise((r) => s.listen(0, '127.0.0.1', r));
    await library.default.get('http://127.0.0.1:' + s.address().port, { proxy: false });
    s.close();
    s.closeAllConnections();
  },
  marked: (library) => library.marked('# a *b*'),
};

const changing = {
  '@faker-js/faker/locale/en': [
    (library) => library.faker.seed(1),
    (library) => library.faker.person.firstName(),
    (library) => library.faker.number.int(),
  ],
  lodash: [(library) => library.default.uniqueId()],
  'decimal.js': [(library) => library.default.set({ precision: 5 })],
  luxon: [(library) => (library.Settings.defaultZone = 'utc')],
  random: [
    (library) => library.default.use(42),
    (library) => library.default.float(),
    (library) => library.default.normal()(),
  ],
  '@stdlib/random-base-randu': [(library) => library.default(), (library) => library.default()],
  marked: [(library) => library.marked.use({ gfm: false })],
  dayjs: [async (library) => library.default.extend((await import('dayjs/plugin/utc.js')).default)],
  zod: [
    ({ z }) => z.config(z.locales.fr()),
    ({ z }) => z.config(z.locales.en()),
    ({ z }) => z.string().meta({ id: 'a' }),
  ],
  arquero: [
    (library) => library.seed(1),
    (library) => library.from(rows).sample(2),
    (library) => library.addFunction('f', (x) => x),
  ],
};

for (const [name, use] of Object.entries(pure))
  test(`${name} is unchanged by ordinary use`, async () => {
    const library = await import(name);
    const state = new PackageState(library);
    await use(library);
    assert.equal(state.update(), undefined);
    assert.equal(isNativePackage(name, import.meta.url), false);
  });

for (const [name, steps] of Object.entries(changing))
  test(`${name} is changed by each seed, draw or setting`, async () => {
    const library = await import(name);
    const state = new PackageState(library);
    for (const step of steps) {
      assert.equal(state.update(), undefined);
      await step(library);
      assert.notEqual(state.update(), undefined, String(step));
    }
  });

test('DuckDB is native', () => {
  assert.equal(isNativePackage('@duckdb/node-api', import.meta.url), true);
});
