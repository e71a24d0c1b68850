import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { namedFiles } from '../../src/scripts/state/files/named-files.js';
import { temporaryFolder } from '../support/backends.js';

const FILES = [
  'a.csv',
  'b.csv',
  "l'été 1.csv",
  'plain',
  'app.db',
  'data/2020.csv',
  'data/2021.csv',
  'data/deep/c.parquet',
  'code/near.tsv',
  'node_modules/x/d.parquet',
  '.git/e.parquet',
  '.memoise-cache/f.parquet',
];

function project(names = FILES): string {
  const cwd = temporaryFolder();
  for (const name of names) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), '');
  }
  return cwd;
}

function named(source: string, values: unknown[] = [], cwd = project()) {
  const { paths, doubt } = namedFiles([source], values, { cwd, script: join(cwd, 'code') });
  const shown = paths.map(([kind, path]) => path.replace(cwd, '@') + (kind === 'list' ? '/' : ''));
  return { paths: shown.sort(), doubt };
}

const YEARS = ['data/', 'data/2020.csv', 'data/2021.csv'];
const DATA = [...YEARS, 'data/deep/', 'data/deep/c.parquet'];

describe('the files that a statement names', () => {
  it.each<[string, unknown[], string[]]>([
    [`sharp('plain').toFile('new.png')`, [], ['new.png', 'plain']],
    [`q("select * from 'a.csv' join \\"b.csv\\" using (n)")`, [], ['a.csv', 'b.csv']],
    [`q("from read_csv(['a.csv', 'b.csv'], delim = '/')")`, [], ['a.csv', 'b.csv']],
    [`q('select * from a.csv')`, [], ['a.csv']],
    [`q("select * -- it's this\\n from 'l''été 1.csv'")`, [], ["l'été 1.csv"]],
    [`q("COPY (select 1) TO 'out'")`, [], ['out']],
    [`q("attach 'app.db' as a")`, [], ['app.db', 'app.db-journal', 'app.db-wal', 'app.db.wal']],
    [`q("from 'data/*.csv'")`, [], YEARS],
    [`q("from '**/*.parquet'")`, [], ['./', 'code/', 'data/', 'data/deep/', 'data/deep/c.parquet']],
    [`pl.scanParquet('data')`, [], DATA],
    ["q(`from 'data/${year + 1}.csv'`)", [2020], YEARS],
    [`q("select * from 'data/" + year() + ".csv'")`, [], YEARS],
    ["q(`from '${file}'`)", ['a.csv'], ['a.csv']],
    ["q(`from '${dir}/c.parquet'`)", ['data/deep'], ['data/deep/c.parquet']],
    [`q('from read_csv(?)', [files.get(1)])`, [new Map([[1, { path: ['b.csv'] }]])], ['b.csv']],
    [`read(path.join('data', 'deep', 'c.parquet'))`, [], ['data/deep/c.parquet']],
    [`read(join(dir, 'c.parquet'))`, ['data/deep'], ['data/deep/c.parquet']],
    [`read(join(import.meta.dirname, 'near.tsv'))`, [], ['@/code/near.tsv']],
    [`read(__dirname + '/near.tsv')`, [], ['@/code/near.tsv']],
    [`read(new URL('../a.csv', import.meta.url).pathname)`, [], ['@/a.csv']],
    ["q(`from '${fileURLToPath(new URL('near.tsv', import.meta.url))}'`)", [], ['@/code/near.tsv']],
    [`q(sql)`, ["select * from 'a.csv'"], ['a.csv']],
    [
      `@logged async load<T>(x: Map<string, T>): Promise<T> { return /'/.test(x!) ? this.#q('a.csv') : 0 }`,
      [],
      ['a.csv'],
    ],
  ])('are found in %s', (source, values, paths) => {
    expect(named(source, values)).toEqual({ paths: paths.toSorted(), doubt: undefined });
  });

  it('include those of file: URLs, and of queries kept in files', () => {
    const cwd = project();
    writeFileSync(join(cwd, 'q.sql'), "select * from 'b.csv'");
    const { paths } = named(`q(read('q.sql'), url)`, [pathToFileURL(join(cwd, "l'été 1.csv"))], cwd);
    expect(paths).toEqual(["@/l'été 1.csv", 'b.csv', 'q.sql']);
  });

  it.each([
    `q('select * from t join u on t.a = u.a')`,
    "q(`select count(*) from ${table} where name = '${name}' and a is distinct from '${b}'`)",
    'q(`select extract(year from \'${day}\'::date) from "${table}"`)',
    "console.log(`loaded from '${place}'`, `${a}/${b}`, x.split('.'), '*', '/', '..', './')",
    `open(':memory:'); q("attach ':memory:'"); fetch('https://example.com/a')`,
    `read('node_modules/x/d.parquet', '.git', '.memoise-cache')`,
  ])('are none, without doubt, in %s', (source) => {
    expect(named(source, ['t', new Array(500_000).fill({ a: 1 })])).toEqual({ paths: [], doubt: undefined });
  });

  it.each([
    ["q(`select * from '${pick()}'`)", "cannot be found out: `select * from '${…}'`"],
    ["q(`from '${pick()}/x.csv'`)", 'cannot be found out: `${…}/x.csv`'],
    [`q("from read_csv(getvariable('f'))")`, 'cannot be found out'],
    [`q("from 's3://bucket/a.parquet'")`, 'not on this machine: `s3://bucket/a.parquet`'],
    [`q("from 'https://me:secret@example.com/a.csv?key=secret'")`, '`https://example.com/a.csv`'],
  ])('are in doubt in %s', (source, reason) => {
    expect(named(source).doubt).toContain(reason);
  });

  it('are in doubt for a value too large to look through only if a name is computed', () => {
    const values = ['a.csv', 'x'.repeat(10_000_000), new Array(500_000).fill('x')];
    expect(named("q(`from '${file}'`)", values).doubt).toContain('cannot be found out');
    expect(named(`q("from 'a.csv'")`, values).doubt).toBeUndefined();
  });

  it('include one whose name is read from settings', () => {
    const cwd = project();
    writeFileSync(join(cwd, 'settings.json'), '{ "input": "b.csv" }');
    const { paths } = named("q(`from '${JSON.parse(read('settings.json')).input}'`)", [], cwd);
    expect(paths).toEqual(['b.csv', 'settings.json']);
  });

  it('include all of a folder in which one name is computed and another is not', () => {
    const { paths } = named("q(`from '${dir}/2020.csv' join '${dir}/${pick()}'`)", ['data']);
    expect(paths).toContain('data/2021.csv');
  });

  it.each([
    "q(`from '${pick()}'`); save('new.csv')",
    "for (const f of readdirSync('.')) q(`from '${f}'`, 'a.csv')",
  ])('are in doubt although another is known in %s', (source) => {
    expect(named(source).doubt).toContain('cannot be found out');
  });

  it('are in doubt past the limit', () => {
    const cwd = project(Array.from({ length: 2001 }, (_, index) => `many/${index}.csv`));
    expect(named(`q("from 'many/*.csv'")`, [], cwd).doubt).toBe('it names more than 2000 files');
  });

  it('are found without running a getter', () => {
    const value = {
      file: 'a.csv',
      get other() {
        throw new Error('run');
      },
    };
    expect(named('read(x)', [value]).paths).toEqual(['a.csv']);
  });
});
