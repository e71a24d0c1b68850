import type ObjectHash from 'object-hash';

let loaded: typeof ObjectHash | undefined;

/**
 * Stands for object-hash in the built package when Node imports it; bundlers get the real one. It takes
 * longer to load than all of this package, and memory caches never need it.
 */
export default function objectHash(...args: [string, ObjectHash.NormalOption]): string {
  loaded ??= process.getBuiltinModule('node:module').createRequire(import.meta.url)(
    'object-hash',
  ) as typeof ObjectHash;
  return loaded(...args);
}
