import { LRUCache } from 'lru-cache';

export function wrap(fn, { shape, capacity }) {
  const cache = new LRUCache({ max: capacity });
  if (shape === 'several') {
    return (...args) => {
      const key = JSON.stringify(args);
      let value = cache.get(key);
      if (value === undefined) cache.set(key, (value = fn(...args)));
      return value;
    };
  }
  return (argument) => {
    const key = shape === 'object' ? JSON.stringify(argument) : argument;
    let value = cache.get(key);
    if (value === undefined) cache.set(key, (value = fn(argument)));
    return value;
  };
}
