import { describe, expect, it } from 'vitest';
import { bench, linesMarked, type Circumstances } from './differential-bench.js';

interface Edit {
  /** `«old»«new»` is the edit, in any file. Statements marked `// loads` must survive it, and `// runs` must not. */
  readonly script: string;
  readonly files?: Record<string, string>;
  readonly before?: Circumstances;
  readonly after?: Circumstances;
}

const PACKAGE = {
  'node_modules/sums/package.json':
    '{ "name": "sums", "version": "1.0.0", "type": "module", "main": "i.js" }',
  'node_modules/sums/i.js': `let base = 0;
    export const sum = (list) => list.reduce((a, b) => a + b, base);
    export const rebase = (n) => { base = n; };
    export const shuffle = (list) => { list.reverse(); };
    export default { sum };`,
};

const EDITS: Record<string, Edit> = {
  'a helper': {
    script: `
      const inner = (n) => n + «1»«2»;
      function outer(n) { return inner(n); }
      const a = outer(1); // runs
      const b = 5; // loads
      console.log(a, b);`,
  },
  'only comments and layout': {
    script: `
      function twice(n) {« return n * 2; »«return n*2 /* doubled */»}
      const a = «twice(1) + 'x'»«twice( 1 )+"x"»; // loads
      console.log(a);`,
  },
  'an assignment between a definition and its reader': {
    script: `
      let x = 1; // loads
      «»«x = 5;»
      const y = x + 1; // runs
      console.log(y);`,
  },
  'the start of a variable that doubles itself': {
    script: `
      let x = «1»«2»;
      x = x * 2; // runs
      console.log(x);`,
  },
  'code that still gives the same value': {
    script: `
      const rows = «[{ v: 1 }, { v: 2 }]»«[1, 2].map((v) => ({ v }))»; // runs
      const high = rows.filter(({ v }) => v > 1); // loads
      const total = high.length + rows.length; // loads
      console.log(total, high[0] === rows[1]);`,
  },
  'a copy into an alias': {
    script: `
      const a = { v: 1 }; // loads
      const b = «{ ...a }»«a»;
      b.v++; // runs
      console.log(a, b);`,
  },
  'one of several filters of records': {
    script: `
      const rows = Array.from({ length: 6 }, (_, v) => ({ v })); // loads
      const low = rows.filter(({ v }) => v < «2»«3»); // runs
      const high = rows.filter(({ v }) => v > 3); // loads
      const top = high.toSorted((a, b) => b.v - a.v); // loads
      const share = top.length / rows.length; // loads
      console.log(low, top, share);`,
  },
  'a timer that calls a function it is given later': {
    script: `
      let n = 0;
      const listeners = [];
      setTimeout(() => listeners.forEach((listener) => listener(«1»«2»)));
      listeners.push((by) => (n += by));
      await new Promise((done) => setTimeout(done, 2));
      const seen = n; // runs
      console.log(seen);`,
  },
  'a data file': {
    files: { 'a.txt': '«1»«2»', 'b.txt': '3' },
    script: `
      import fs, { readFileSync } from 'node:fs';
      import { readFile } from 'node:fs/promises';
      const a = readFileSync('a.txt', 'utf8'); // runs
      const twice = a + a; // runs
      const later = await readFile(new URL('a.txt', import.meta.url), 'utf8'); // runs
      const b = await fs.promises.readFile('b.txt', 'utf8'); // loads
      const both = await Promise.all(['b.txt', 'b.txt'].map((name) => readFile(name))); // loads
      const called = await new Promise((done) => fs.readFile('b.txt', 'utf8', (_, text) => done(text))); // loads
      console.log(twice, later, b, both, called);`,
  },
  'a file that is read line by line': {
    files: { 'a.txt': '1\n«2»«3»\n', 'b.txt': '4\n5\n' },
    script: `
      import { createReadStream } from 'node:fs';
      import { open } from 'node:fs/promises';
      import { createInterface } from 'node:readline';
      const a = [], b = []; 
      const c = []; // loads
      for await (const line of createInterface({ input: createReadStream('b.txt') })) c.push(line); // loads
      async function count(name) { let n = 0; for await (const chunk of createReadStream(name)) n += chunk.length; return n; }
      const size = await count('b.txt'); // loads
      for await (const line of createInterface({ input: createReadStream('a.txt') })) a.push(line); // runs
      for await (const line of (await open('a.txt')).readLines()) b.push(line); // runs
      console.log(a, b, c, size);`,
  },
  'a file that the script writes and reads back': {
    script: `
      import { readFileSync, writeFileSync } from 'node:fs';
      const written = writeFileSync('out.txt', '«1»«2»'); // runs
      const text = readFileSync('out.txt', 'utf8'); // runs
      console.log(text);`,
  },
  'a file that is required': {
    files: { 'a.json': '«1»«2»' },
    script: `
      import { createRequire } from 'node:module';
      const a = createRequire(import.meta.url)('./a' + '.json');
      console.log(a);`,
    before: { node: process.execPath },
    after: { node: process.execPath },
  },
  'a module that a local module imports': {
    files: {
      'lib/a.mjs': `import { k } from './b.mjs'; export const f = (n) => n * k; export const g = (n) => -n;`,
      'lib/b.mjs': 'export const k = «2»«3»;',
    },
    script: `
      import { f, g } from './lib/a.mjs';
      import * as all from './lib/a.mjs';
      const a = f(1); // runs
      const b = g(1); // loads
      const c = all.g(2); // loads
      function viaHelper() { return all.f(2); }
      const d = viaHelper(); // runs
      const methods = { run: () => f(3) };
      const e = methods.run(); // runs
      console.log(a, b, c, d, e);`,
  },
  'an environment variable': {
    before: { env: { ONE: 'a', TWO: 'b' } },
    after: { env: { ONE: 'c', TWO: 'b', THREE: 'd' } },
    script: `
      import { env } from 'node:process';
      const one = process.env.ONE; // runs
      const two = env.TWO; // loads
      const { THREE = 'unset' } = process.env; // runs
      console.log(one, two, THREE);`,
  },
  'the arguments': {
    before: { args: ['--year', '1973'] },
    after: { args: ['--year', '1974'] },
    script: `
      import { parseArgs } from 'node:util';
      const year = process.argv[3]; // runs
      const { values } = parseArgs({ options: { year: { type: 'string' } } }); // runs
      const shown = (console.log(process.argv), 1); // runs
      const other = 1; // loads
      console.log(year, values, other);`,
  },
  'a setting of the console': {
    script: `
      import { inspect } from 'node:util';
      inspect.defaultOptions.depth = «0»«1»;
      const text = inspect({ a: { b: {c: 1} } }); // runs
      console.log(text);
      inspect.defaultOptions.depth = 2;`,
  },
  'a statement beside those that use a package': {
    files: PACKAGE,
    script: `
      import sums, { sum, shuffle } from 'sums';
      const other = «1»«2»;
      const a = sum([1, 2]); // loads
      const mean = (list) => sums.sum(list) / list.length;
      const b = mean([a, 5]); // loads
      const list = [1, 2]; // loads
      shuffle(list);
      console.log(a, b, list, other);`,
  },
  "a package's setting": {
    files: PACKAGE,
    before: { node: process.execPath },
    after: { node: process.execPath },
    script: `
      import { rebase, sum } from 'sums';
      rebase(«1»«2»);
      const a = sum([1]); // runs
      console.log(a);`,
  },
  "a package's setting inside a helper": {
    files: PACKAGE,
    before: { node: process.execPath },
    after: { node: process.execPath },
    script: `
      import { rebase, sum } from 'sums';
      function setUp() { rebase(«3»«4»); }
      setUp();
      const a = sum([1]); // runs
      console.log(a);`,
  },
  'nothing, for statements that must always run': {
    script: `
      import { execFileSync } from 'node:child_process';
      // memoise: always
      const a = 1; // runs
      const b = a + 1; // loads
      const c = String(execFileSync(process.execPath, ['-p', '1'])); // runs
      [a, b].map(String); // runs
      console.log(a, b, c); // runs`,
  },
};

describe('a script prints what Node prints, and runs only what it must, after a change to', () => {
  it.each(Object.entries(EDITS))('%s', async (_, { script, files, before, after }) => {
    const version = (side: string) =>
      Object.fromEntries(
        Object.entries({ ...files, 's.mjs': script }).map(([name, text]) => [
          name,
          text.replace(/«(.*?)»«(.*?)»/g, side),
        ]),
      );
    const { write, cached, agree } = bench(version('$1'));
    expect((await cached(before)).status).toBe(0);
    write(version('$2'));
    const { loaded, log } = await agree(after);
    expect(loaded, log).toEqual(expect.arrayContaining(linesMarked(script, 'loads')));
    expect(linesMarked(script, 'runs').filter((line) => loaded.includes(line))).toEqual([]);
  });
});
