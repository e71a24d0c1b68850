import { memoize } from 'micro-memoize';

/** It compares a call with each entry in turn, so an object is given one JSON key and not a deep comparison each. */
export const wrap = (fn, { shape, capacity }) =>
  memoize(fn, { maxSize: capacity, serialize: shape === 'object' && ((args) => [JSON.stringify(args[0])]) });
