import memoize from 'fast-memoize';

/** A Map spares it the interning of every JSON key, which its default store, a plain object, needs. */
export const wrap = (fn, { shape }) =>
  memoize(fn, {
    strategy: shape === 'several' ? memoize.strategies.variadic : memoize.strategies.monadic,
    serializer: JSON.stringify,
    cache: { create: () => new Map() },
  });
