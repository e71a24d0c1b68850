import { groupFor } from '../../adapters/contract/entry-keys.js';
import type { AnyFunction } from '../../adapters/values/source.js';
import { canonicalText } from './canonical-text.js';
import type { Given } from './claims.js';
import { digest, sourceDigest } from './digest.js';
import type { KeyRules } from './keyer.js';
import type { Tokens } from './tokens.js';

/** Who a function is on a store. */
export interface Identity {
  readonly name: string;
  /** All that must agree, besides the name, for two functions to share results. */
  readonly version: readonly unknown[];
}

/** For a function that has passed `claimIdentity`. */
export function identify(fn: AnyFunction, { name, version }: Given, rules: KeyRules): Identity {
  const { tracking } = rules;
  const source = tracking?.code ?? sourceDigest(fn);
  // The same tokens mean another call under other rules.
  const choice = rules.key ? 'key' : rules.omitArgs;
  const keying = tracking ? { tracked: choice } : choice;
  const revision =
    version === undefined
      ? [source, rules.key && !tracking ? sourceDigest(rules.key) : null]
      : String(version);
  if (name !== undefined) return { name, version: [revision, keying] };

  return {
    name: `${fn.name.slice(0, 60) || 'anonymous'}.${source.slice(0, 16)}`,
    version: [revision, keying],
  };
}

/** The name is in it too, since some stores ignore case in keys. */
export function versionDigest({ name, version }: Identity): string {
  return digest(JSON.stringify([name, version])).slice(0, 32);
}

/** `text` is the canonical text of the call. */
export function keyUnder(group: string, version: string, text: string): string {
  return group + digest(version + text);
}

export function storeKey(identity: Identity): (tokens: Tokens) => string {
  const group = groupFor(identity.name);
  const version = versionDigest(identity);
  return (tokens) => keyUnder(group, version, canonicalText(tokens));
}
