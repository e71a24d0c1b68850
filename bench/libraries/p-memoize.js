import pMemoize from 'p-memoize';

const cacheKeys = {
  primitive: undefined,
  several: JSON.stringify,
  object: (args) => JSON.stringify(args[0]),
};

export const wrap = (fn, { shape }) => pMemoize(fn, { cacheKey: cacheKeys[shape] });
