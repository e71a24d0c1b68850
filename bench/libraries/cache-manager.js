import { createCache } from 'cache-manager';
import { Keyv } from 'keyv';
import { LRUCache } from 'lru-cache';
import { withJsonKeys } from '../json-keys.js';

/** Bounded by lru-cache and with serialisation turned off, both as its README shows. */
export function wrap(fn, { shape, capacity }) {
  const keyv = new Keyv({ store: new LRUCache({ max: capacity }), useKeyPrefix: false });
  keyv.serialize = undefined;
  keyv.deserialize = undefined;
  return withJsonKeys(fn, shape, createCache({ stores: [keyv] }).wrap);
}
