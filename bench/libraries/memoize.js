import memoize from 'memoize';

export const wrap = (fn, { shape }) => memoize(fn, shape === 'primitive' ? {} : { cacheKey: JSON.stringify });
