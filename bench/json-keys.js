/** Memoises by `getOrCompute(key, compute)`, for a library that leaves the making of keys to its user. */
export function withJsonKeys(fn, shape, getOrCompute) {
  if (shape === 'several') return (...args) => getOrCompute(JSON.stringify(args), () => fn(...args));
  return (argument) => getOrCompute(JSON.stringify(argument), () => fn(argument));
}
