import type ObjectHash from 'object-hash';

let loaded: typeof ObjectHash | undefined;

/**
 * Stands for object-hash in the built package when Node imports it. It takes longer to load than all of
 * this package, and memory caches never need it. Bundlers get its build for browsers, as its main one
 * calls `require`, which a bundle of ES modules lacks.
 */
export default function objectHash(...args: [string, ObjectHash.NormalOption]): string {
  loaded ??= process.getBuiltinModule('node:module').createRequire(import.meta.url)(
    'object-hash',
  ) as typeof ObjectHash;
  return loaded(...args);
}
