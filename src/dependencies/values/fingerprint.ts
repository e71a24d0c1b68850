import { sourceOf } from '../../../adapters/values/source.js';
import { analyse } from '../source/code.js';
import { Reading, type Dependency } from './reading.js';
import type { Rules } from './rules.js';
import { sha256 } from '../digests/sha256.js';

/** A function and all that it depends on, at one moment. */
export interface Fingerprint {
  /** The digest of its own code alone. */
  readonly code: string;
  readonly dependencies: readonly Dependency[];
  readonly digest: string;
}

export function codeDigest(fn: object): string {
  return analyse(sourceOf(fn)).digest;
}

export function fingerprint(fn: object, rules: Rules, key?: object): Fingerprint {
  const reading = new Reading();
  reading.addRoot(fn, rules);
  if (key) reading.addRoot(key, { ...rules, extra: undefined, files: [] }, 'key > ');
  const dependencies = reading.finish();
  return {
    code: codeDigest(fn),
    dependencies,
    digest: sha256(JSON.stringify(dependencies.map(({ name, digest }) => [name, digest]))),
  };
}
