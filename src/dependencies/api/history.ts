import { NO_TAGS } from '../../../adapters/contract/entry.js';
import { hasCode } from '../../../adapters/contract/errors.js';
import { drive, unwatched, wait, type Steps } from '../../../adapters/scheduling/steps.js';
import type { Store } from '../../memoise/tables/store.js';
import type { Fingerprint } from '../values/fingerprint.js';

/** What one piece of code depended on when it last ran: names and digests, never values. */
interface LastRun {
  readonly format: 1;
  readonly at: number;
  readonly digests: [name: string, digest: string][];
  /** What had changed since the run before. */
  readonly changed: string[];
}

const keyFor = ({ code }: Fingerprint): string => `dependencies:${code}`;

function rethrow(error: Error): never {
  throw error;
}

export function* lastRun(store: Store, print: Fingerprint): Steps<LastRun | undefined> {
  try {
    const record = (yield* wait(store.ask((backend) => backend.read(keyFor(print), false), rethrow)))
      ?.value as LastRun | undefined;
    return record?.format === 1 ? record : undefined;
  } catch (error) {
    if (hasCode(error, 'DAMAGED_ENTRY')) return undefined;
    throw error;
  }
}

/** The dependencies that are new, different or gone. */
export function changesSince(last: LastRun | undefined, { dependencies }: Fingerprint): string[] {
  if (!last) return [];
  const before = new Map(last.digests);
  const changed = dependencies
    .filter(({ name, digest }) => before.get(name) !== digest)
    .map(({ name }) => name);
  for (const { name } of dependencies) before.delete(name);
  return [...changed, ...before.keys()];
}

/** If the store fails, the run's own write says so. */
export function recordRun(store: Store, print: Fingerprint): void {
  unwatched(() => drive(recording(store, print)));
}

function* recording(store: Store, print: Fingerprint): Steps<void> {
  const at = Date.now();
  const digests = print.dependencies.map(({ name, digest }): [string, string] => [name, digest]);
  const value: LastRun = {
    format: 1,
    at,
    digests,
    changed: changesSince(yield* lastRun(store, print), print),
  };
  const terms = { written: at, fresh: Infinity, expires: Infinity, tags: NO_TAGS, promised: false };
  yield* wait(store.ask((backend) => backend.write(keyFor(print), { value, terms }), rethrow, true));
}
