import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { retainedBytes } from '../retained-bytes.js';

const entries = 1_000_000;

/** Typed arrays count too, as does what a library sets aside when it is created. */
async function bytesAnEntry(library) {
  const { wrap } = await import(`../libraries/${library}.js`);
  let runs = 0;
  const counted = (key) => {
    runs++;
    return key;
  };
  const before = retainedBytes();
  const memoised = wrap(counted, { shape: 'primitive', capacity: entries });
  for (let key = 0; key < entries; key++) memoised(key);
  const bytes = retainedBytes() - before;
  for (let key = 0; key < entries; key++) assert.equal(memoised(key), key);
  assert.equal(runs, entries, 'It did not keep every entry.');
  return bytes / entries;
}

/** Each is imported by name, from a directory where that name resolves. */
const imports = {
  'memoise-kit': { from: '../..', factory: 'memoise' },
  'cache-manager': { from: '..', factory: 'createCache' },
};

/** In a bare process, because this one has already loaded some of Node's own modules. */
function importMilliseconds(library) {
  const { from, factory } = imports[library];
  const program = `
    const start = performance.now();
    const { ${factory} } = await import('${library}');
    const milliseconds = performance.now() - start;
    if (typeof ${factory} !== 'function') throw new Error('It did not load.');
    process.stdout.write(String(milliseconds));`;
  const options = { cwd: new URL(from, import.meta.url), encoding: 'utf8' };
  return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program], options));
}

export const footprintRows = [
  {
    title: 'Heap per entry, a million numeric keys',
    group: 'peers',
    unit: 'bytes',
    entrants: ['memoise-kit', 'lru-cache'],
    rounds: 1,
    measure: bytesAnEntry,
  },
  {
    title: 'Importing the package',
    group: 'peers',
    unit: 'ms',
    entrants: Object.keys(imports),
    rounds: 31,
    measure: importMilliseconds,
  },
];
