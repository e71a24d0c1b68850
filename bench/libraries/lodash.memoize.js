import memoize from 'lodash.memoize';

const resolvers = {
  primitive: undefined,
  several: (...args) => JSON.stringify(args),
  object: (argument) => JSON.stringify(argument),
};

export const wrap = (fn, { shape }) => memoize(fn, resolvers[shape]);
