import { createCache } from 'async-cache-dedupe';

/** It stores nothing without a time to live. */
const ttlSeconds = 3600;

/** Plain JSON is quicker than its default key, which sorts the properties. It passes on one argument only. */
export function wrapIn(storage, fn, shape) {
  const several = shape === 'several';
  const cache = createCache({ ttl: ttlSeconds, storage });
  cache.define('call', { serialize: JSON.stringify }, several ? (args) => fn(...args) : fn);
  return several ? (...args) => cache.call(args) : (argument) => cache.call(argument);
}

export const wrap = (fn, { shape, capacity }) =>
  wrapIn({ type: 'memory', options: { size: capacity } }, fn, shape);
