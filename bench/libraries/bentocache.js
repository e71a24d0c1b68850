import { BentoCache, bentostore } from 'bentocache';
import { memoryDriver } from 'bentocache/drivers/memory';
import { withJsonKeys } from '../json-keys.js';

/** Calls go straight to the store, which saves looking it up by name each time. */
export function wrapIn(store, fn, shape) {
  const cache = new BentoCache({ default: 'only', stores: { only: store } }).use('only');
  return withJsonKeys(fn, shape, (key, factory) => cache.getOrSet({ key, factory }));
}

export const wrap = (fn, { shape, capacity }) =>
  wrapIn(bentostore().useL1Layer(memoryDriver({ maxItems: capacity, serialize: false })), fn, shape);
