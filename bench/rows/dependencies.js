import assert from 'node:assert/strict';
import { Session } from 'node:inspector';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { scratchDirectory } from '../scratch-directory.js';
import { medianMilliseconds } from '../timing.js';

const hits = 100_000;
const warmUpHits = 10_000;
const hitsPerTurn = 100;
const expected = 33;

/** A closure over ten small values, one of them a helper. */
function expression() {
  const [rate, offset, label, exact, missing] = [2, 3, 'net', true, null];
  const [sizes, limits, names, since] = [[1, 2, 3], { low: 1, high: 9 }, new Set(['a']), new Date(5)];
  const double = (number) => 2 * number;
  return () =>
    double(rate + offset) + label.length + exact + missing + sizes[1] + limits.high + names.size + +since + 2;
}

/** The least that gives the variables of one closure: the function, its scopes, and the innermost of those. */
function bareRead(fn) {
  const session = new Session();
  session.connect();
  const post = (method, parameters) => {
    let answer;
    session.post(method, parameters, (error, result) => (answer = result ?? assert.fail(error)));
    return answer;
  };
  const propertiesOf = ({ objectId }) => post('Runtime.getProperties', { objectId, ownProperties: true });
  globalThis.closure = fn;
  return () => {
    const { result } = post('Runtime.evaluate', { expression: 'closure', objectGroup: 'read' });
    const scopes = propertiesOf(result).internalProperties.find(({ name }) => name === '[[Scopes]]');
    const variables = propertiesOf(propertiesOf(scopes.value).result[0].value).result;
    post('Runtime.releaseObjectGroup', { objectGroup: 'read' });
    return variables.length;
  };
}

/** Gives a hit, and a check that nothing but the first call ran. */
async function prepareHit(entrant) {
  const { memoryCache } = await import('../../dist/src/index.js');
  const { diskCache } = await import('../../dist/adapters/disk/index.js');
  const { cached, explain } = await import('../../dist/src/dependencies/index.js');
  const options = {
    cache: entrant === 'cached, on disk' ? diskCache({ dir: scratchDirectory() }) : memoryCache(),
  };
  const fn = expression();
  cached(fn, options);
  const { dependencies, lastRun } = explain(fn, options);
  assert.equal(dependencies.length, 11, 'There are not ten dependencies besides the code.');
  return {
    run: () => cached(fn, options),
    checkAllHit: () => assert.deepEqual(explain(fn, options).lastRun, lastRun, 'It ran again.'),
  };
}

async function measureHit(entrant) {
  const bare = entrant === 'bare inspector read';
  const { run, checkAllHit } = bare ? { run: bareRead(expression()) } : await prepareHit(entrant);
  const check = (result) => assert.equal(result, bare ? 10 : expected);
  const milliseconds = await medianMilliseconds({ prepare: () => undefined, run, check });
  checkAllHit?.();
  return milliseconds;
}

function memoryNow() {
  globalThis.gc();
  globalThis.gc();
  const { rss, heapUsed, external } = process.memoryUsage();
  return { rss: rss / 1024 ** 2, heap: (heapUsed + external) / 1024 ** 2 };
}

async function* memorySeries(entrant) {
  const { run, checkAllHit } = await prepareHit(entrant);
  async function memoryAfter(count) {
    for (let hit = 1; hit <= count; hit++) {
      assert.equal(run(), expected);
      if (hit % hitsPerTurn === 0) await nextTurn();
    }
    return memoryNow();
  }
  const before = await memoryAfter(warmUpHits);
  const after = await memoryAfter(hits);
  checkAllHit();
  yield { RSS: after.rss - before.rss, 'heap and external': after.heap - before.heap };
}

/** The targets are a ratio of at most 5, and no growth. */
export const dependencyRows = [
  {
    title: 'A hit with ten small dependencies',
    unit: 'ms',
    entrants: ['bare inspector read', 'cached, in memory', 'cached, on disk'],
    measure: measureHit,
  },
  {
    title: 'Growth over 100,000 hits with dependencies',
    unit: 'MiB',
    entrants: ['cached, in memory'],
    series: memorySeries,
  },
];
