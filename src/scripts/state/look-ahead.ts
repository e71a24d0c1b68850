import type { Ahead, Result } from '../archive/metadata.js';
import type { Reason } from '../reasons.js';
import { isAboutPath } from '../watch/observation.js';
import { GLOBALS } from './histories.js';
import type { Code, Outlook } from './outlook.js';
import { onlyCloses } from './signs.js';

/*
 * A statement that leaves state may be skipped only if nothing that runs later needs that state. There is no
 * going back for it, so this is settled beforehand: its followers must all be as they were in the run that
 * recorded it. They are the later users of the state, and whatever stands between and could affect them.
 */

/** What became of a statement, as far as looking ahead cares. */
export interface Past {
  readonly result?: Result;
  readonly uncached?: Reason;
  /** What it did that cannot be replayed, and why it was bound to run. */
  readonly effects?: readonly Reason[];
  /** The names of the variables and the state that it changed. */
  readonly changed: readonly string[];
}

/** The later statement for whose sake one must run. */
export interface Obstacle {
  readonly index: number;
}

type Sought = Pick<Ahead, 'state' | 'made' | 'objects'>;

interface Followers {
  readonly indices: readonly number[];
  readonly users: ReadonlySet<number>;
  /** All the names that they may touch. */
  readonly needs: ReadonlySet<string>;
}

const overlap = (left: Iterable<string>, right: ReadonlySet<string>): boolean =>
  [...left].some((name) => right.has(name));

function followersOf(outlook: Outlook, { state, made, objects }: Sought): Followers {
  const { statements, from } = outlook;
  const [held, unmade, shared] = [new Set(state), new Set(made), new Set(objects)];
  const users = new Set<number>();
  statements.forEach(({ kind, text }, index) => {
    // Closing a handle needs the handle, but nothing of what was done with it.
    if (index > from && kind !== 'definition')
      if (overlap(outlook.reachOf(index).names, onlyCloses(text) ? unmade : held)) users.add(index);
  });

  const indices: number[] = [];
  const needs = new Set([GLOBALS]);
  // Any object may be part of any other.
  let readsObjects = false;
  for (let index = Math.max(from, ...users); index > from; index--) {
    const { declares } = statements[index] as Code;
    const { names, acts } = outlook.reachOf(index);
    const follows =
      users.has(index) ||
      acts ||
      [...names].some((name) => name !== GLOBALS && needs.has(name)) ||
      (readsObjects && overlap(names, shared));
    if (!follows) continue;
    indices.unshift(index);
    for (const name of names) needs.add(name);
    readsObjects ||= [...names].some(
      (name) => shared.has(name) && !held.has(name) && !declares.includes(name),
    );
  }
  return { indices, users, needs };
}

function standingsOf({ standings }: Outlook, needs: ReadonlySet<string>): [string, string][] {
  return [...standings].flatMap(([name, { digest }]): [string, string][] =>
    needs.has(name) ? [[name, digest]] : [],
  );
}

function holdersIn({ standings }: Outlook): [string, string][] {
  return [...standings].flatMap(([name, { holds, own }]): [string, string][] => (holds ? [[name, own]] : []));
}

/**
 * At the end of a run: on what terms a statement that ran may be skipped next time. `pasts` has those of
 * the later statements settled already. `objects` are the variables that have held one.
 */
export function recordAhead(
  outlook: Outlook,
  pasts: readonly (Past | undefined)[],
  objects: readonly string[],
  ties: string,
): { ahead: Ahead; followers: number[] } | Obstacle {
  const state = new Set<string>();
  const made = new Set<string>();
  let shared = false;
  const takeIn = ({ result, uncached }: Past): void => {
    if (uncached) return;
    shared ||= result?.left?.shared === true;
    for (const name of result?.left?.state ?? []) state.add(name);
    for (const name of result?.left?.made ?? []) made.add(name);
    // An instance is a way to its class's state.
    for (const { name, leadsTo = [] } of result?.cell?.variables ?? [])
      if (leadsTo.some((lead) => outlook.leadsTo(lead, state))) state.add(name);
  };
  let followers: Followers;
  takeIn(pasts[outlook.from] as Past);
  for (let known = -1; ; known = state.size + made.size) {
    followers = followersOf(outlook, { state: [...state], made: [...made], objects });
    for (const index of followers.indices) takeIn(pasts[index] ?? { changed: [] });
    if (known === state.size + made.size) break;
  }

  const { indices, users, needs } = followers;
  const readsFilesAfter = (index: number): boolean =>
    indices.some((later) => later > index && pasts[later]?.result?.probes.some(isAboutPath));
  const hinders = (index: number): boolean => {
    const past = pasts[index];
    // A stored instance finds its class by way of a variable, which must then have been made.
    if (past?.result?.cell?.links?.some(({ root }) => made.has(root))) return true;
    if (!past?.uncached) return !past || (users.has(index) && !past.result);
    const closes = onlyCloses((outlook.statements[index] as Code).text);
    if (users.has(index) || (!closes && overlap(past.changed, needs))) return true;
    return (past.effects ?? []).some(({ kind }) => kind !== 'writes files' || readsFilesAfter(index));
  };
  // A handle may write what it has been given only as it is closed.
  const flushes = outlook.statements.findIndex(
    ({ text, digest }, index) =>
      index > outlook.from &&
      digest !== undefined &&
      onlyCloses(text) &&
      overlap(outlook.reachOf(index).names, state) &&
      (!pasts[index] || Boolean(pasts[index].effects?.length)),
  );
  const index = indices.find(hinders) ?? flushes;
  if (index >= 0) return { index };
  const ahead: Ahead = {
    state: [...state],
    made: [...made],
    objects,
    standings: standingsOf(outlook, needs),
    apart: shared ? holdersIn(outlook) : undefined,
    ties: indices.some((each) => pasts[each]?.result?.replaces.length) ? ties : undefined,
    followers: indices.map((each) => {
      const { result, uncached } = pasts[each] as Past;
      const { digest: code = '' } = outlook.statements[each] as Code;
      return result && !uncached ? { code, key: result.key, at: result.at } : { code };
    }),
  };
  return { ahead, followers: indices.filter((each) => pasts[each]?.result && !pasts[each].uncached) };
}

/** What it takes to tell whether a recorded result still holds. */
interface Present {
  readonly ties: string;
  /** The state whose statements have been skipped. Only followers that are settled can read it. */
  readonly behind: ReadonlySet<string>;
  readonly busy: boolean;
  /** The result, unless it is gone or something outside the script has changed for it. */
  readonly resultFor: (index: number, key: string, at: number) => Result | undefined;
}

/** Before a statement: the results for its followers to load, if it may be skipped. */
export function checkAhead(outlook: Outlook, ahead: Ahead, present: Present): Map<number, Result> | Obstacle {
  const apart = new Map(ahead.apart);
  const strangers = ahead.apart ? holdersIn(outlook).filter(([name, own]) => apart.get(name) !== own) : [];
  const state = [...ahead.state, ...strangers.map(([name]) => name)];
  const { indices, users, needs } = followersOf(outlook, { ...ahead, state });
  const results = new Map<number, Result>();
  const recorded = new Map(ahead.standings);
  const moved = standingsOf(outlook, needs)
    .filter(([name, digest]) => recorded.get(name) !== digest && !present.behind.has(name))
    .map(([name]) => name);
  for (const [place, index] of indices.entries()) {
    const { digest, awaits, always } = outlook.statements[index] as Code;
    const { code, key, at = 0 } = ahead.followers[place] ?? {};
    const result = key === undefined || always ? undefined : present.resultFor(index, key, at);
    const repeats = code === digest && (key === undefined ? !users.has(index) : result !== undefined);
    if (!repeats || (awaits && present.busy) || overlap(moved, outlook.reachOf(index).names))
      return { index };
    if (result) results.set(index, result);
  }
  // Users that have been taken from the end were needed by none of the others.
  if (indices.length > 0 && (moved.length > 0 || (ahead.ties ?? present.ties) !== present.ties))
    return { index: indices[0] as number };
  return results;
}
