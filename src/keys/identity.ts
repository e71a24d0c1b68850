import type { Backend } from '../../adapters/contract/backend.js';
import { groupFor } from '../../adapters/contract/group-names.js';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { isNative, type AnyFunction } from '../../adapters/values/source.js';
import { digest, sourceDigest } from './digest.js';
import type { KeyRules } from './keyer.js';
import { canonicalText, type Tokens } from './tokens.js';

/** Who a function is on a store. */
export interface Identity {
  readonly name: string;
  /** All that must agree, besides the name, for two functions to share results. */
  readonly version: readonly unknown[];
}

interface Given {
  readonly name?: string | undefined;
  readonly version?: string | number | undefined;
  /** What else makes its entries differ from those of the same function memoised plainly. */
  readonly variants: readonly string[];
}

type Place = string | object;

/**
 * The first unnamed function with each source, by store. Its entries outlive it, so its claim does
 * too, until its cache is closed: that is like the end of a process.
 */
type Sources = Map<string, { readonly fn: WeakRef<AnyFunction>; readonly backend: Backend }>;
const sourcesByAddress = new Map<string, Sources>();
const sourcesByObject = new WeakMap<object, Sources>();

function sourcesAt(place: Place): Sources {
  const registry = (typeof place === 'string' ? sourcesByAddress : sourcesByObject) as Map<Place, Sources>;
  const sources = registry.get(place) ?? (new Map() as Sources);
  registry.set(place, sources);
  return sources;
}

function nameRequired(reason: string): MemoiseError {
  return new MemoiseError(
    'NAME_REQUIRED',
    `${reason} Give memoise() a \`name\` that no other function on this store has.`,
  );
}

function claimSource(source: string, fn: AnyFunction, backend: Backend): void {
  const registries = backend.places.map(sourcesAt);
  const rivals = registries.flatMap((sources) => sources.get(source) ?? []);
  if (rivals.some((rival) => !rival.backend.closed && rival.fn.deref() !== fn)) {
    throw nameRequired(
      'Another function with the same source is memoised on this store, as happens with closures from one factory.',
    );
  }
  for (const sources of registries) sources.set(source, { fn: new WeakRef(fn), backend });
}

function checkUnique(fn: AnyFunction, source: string, rules: KeyRules, backend: Backend): void {
  if (isNative(fn)) throw nameRequired('A bound or native function has no source to tell it from others.');
  claimSource(source, fn, backend);
  if (rules.key) claimSource(source + sourceDigest(rules.key), rules.key, backend);
}

export function identify(
  fn: AnyFunction,
  { name, version, variants }: Given,
  rules: KeyRules,
  backend: Backend,
): Identity {
  const { tracking } = rules;
  const source = tracking?.code ?? sourceDigest(fn);
  // The same tokens mean another call under other rules.
  const choice = rules.key ? 'key' : rules.omitArgs;
  const keying = tracking ? { tracked: choice } : choice;
  const revision =
    version === undefined
      ? [source, rules.key && !tracking ? sourceDigest(rules.key) : null]
      : String(version);
  if (name === undefined) {
    if (version !== undefined)
      throw nameRequired(
        '`version` says which edits of a function share results, but not which function it is.',
      );
    // Tracked closures are told apart by what they captured.
    if (!tracking) checkUnique(fn, source, rules, backend);
    name = `${fn.name.slice(0, 60) || 'anonymous'}.${source.slice(0, 16)}`;
  }
  return { name, version: [revision, keying, ...variants] };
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
