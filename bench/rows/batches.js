import assert from 'node:assert/strict';
import { medianMilliseconds } from '../timing.js';

const capacity = 5000;
const keysInTurn = 100;
const turns = 200;

const entrants = {
  async DataLoader(loadMany) {
    const [{ default: DataLoader }, { LRUCache }] = await Promise.all([
      import('dataloader'),
      import('lru-cache'),
    ]);
    // A cache that outlives a request needs a bound.
    const loader = new DataLoader(loadMany, { cacheMap: new LRUCache({ max: capacity }) });
    return (id) => loader.load(id);
  },
  async 'memoise-kit'(loadMany) {
    const { memoiseBatch, memoryCache } = await import('../../dist/src/index.js');
    return memoiseBatch(loadMany, { cache: memoryCache({ maxEntries: capacity }) });
  },
};

/** Each turn asks for 100 keys at once, of which `newInTurn` are not cached. */
function row(title, newInTurn) {
  async function measure(entrant) {
    let [loaded, batches, nextId] = [0, 0, keysInTurn];
    const get = await entrants[entrant](async (ids) => {
      loaded += ids.length;
      batches++;
      return ids.map((id) => ({ id }));
    });
    const turn = (fresh) =>
      Array.from({ length: keysInTurn }, (_, index) => (index < fresh ? nextId++ : index));
    await Promise.all(turn(0).map((id) => get(id)));
    const milliseconds = await medianMilliseconds({
      prepare: () => ((batches = 0), Array.from({ length: turns }, () => turn(newInTurn))),
      async run(all) {
        let wrong = 0;
        for (const ids of all) {
          const rows = await Promise.all(ids.map((id) => get(id)));
          if (rows.some(({ id }, index) => id !== ids[index])) wrong++;
        }
        return wrong;
      },
      check: (wrong) => assert.deepEqual([wrong, loaded, batches], [0, nextId, newInTurn ? turns : 0]),
    });
    return (milliseconds * 1e6) / (turns * keysInTurn);
  }
  return { title: `Batches: ${title}`, unit: 'ns a key', entrants: Object.keys(entrants), measure };
}

export const batchRows = [row('all miss', 100), row('half miss', 50), row('all hit', 0)];
