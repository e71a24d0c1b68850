import type { Backend } from '../../adapters/contract/backend.js';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { isNative, portableSourceOf, type AnyFunction } from '../../adapters/values/source.js';
import type { KeyRules } from './keyer.js';

export interface Given {
  readonly name?: string;
  readonly version?: string | number;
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

/** Throws unless the store can tell the function from others. It takes no digest, so a page can do it at once. */
export function claimIdentity(
  fn: AnyFunction,
  { name, version }: Given,
  rules: KeyRules,
  backend: Backend,
): void {
  if (name !== undefined) return;
  if (version !== undefined)
    throw nameRequired(
      '`version` says which edits of a function share results, but not which function it is.',
    );
  // Tracked closures are told apart by what they captured.
  if (rules.tracking) return;
  if (isNative(fn)) throw nameRequired('A bound or native function has no source to tell it from others.');
  const source = portableSourceOf(fn);
  claimSource(source, fn, backend);
  if (rules.key) claimSource(source + portableSourceOf(rules.key), rules.key, backend);
}
