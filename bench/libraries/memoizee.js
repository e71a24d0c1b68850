import memoizee from 'memoizee';

/** Its default keys are found by a linear search. Its `primitive` mode, which joins them as text, is the fast one. */
const keying = {
  primitive: { primitive: true, length: 1 },
  several: { primitive: true, length: 3 },
  object: { length: 1, normalizer: (args) => JSON.stringify(args[0]) },
};

/** A promise is kept like any other value, as the `promise` option adds work to every hit. */
export const wrap = (fn, { shape, capacity }) => memoizee(fn, { ...keying[shape], max: capacity });
