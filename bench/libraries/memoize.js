import memoize from 'memoize';

const cacheKeys = {
  primitive: undefined,
  several: JSON.stringify,
  object: (args) => JSON.stringify(args[0]),
};

export const wrap = (fn, { shape }) => memoize(fn, { cacheKey: cacheKeys[shape] });
