import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Backend, Listing } from '../../adapters/contract/backend.js';
import { functionNameOf, groupOf } from '../../adapters/contract/entry-keys.js';
import { groupFor } from '../../adapters/contract/group-names.js';
import { storeFailure } from '../../adapters/contract/errors.js';
import { formatBytes, parseCount, parseDuration, parseSize } from '../../adapters/contract/units.js';
import { Archive, CATALOGUE } from '../scripts/archive/archive.js';
import { counted, formatTable, printable } from './format.js';
import { openCaches, type Location } from './open-caches.js';

export interface CacheFlags extends Location {
  json?: boolean;
  function?: string;
  maxSize?: string;
  maxEntries?: string;
  maxAge?: string;
}

interface Totals {
  entries: number;
  bytes: number;
}

/** The same answer as data and as text, and how many entries it was about. */
type Output = [json: unknown, text: string, found: number];

const noSuchFunction = (name: string): string =>
  `No entries belong to a function named ${JSON.stringify(name)}. \`memoise-kit cache stats\` shows the full names.`;

const totalsOf = (listing: readonly Listing[]): Totals => ({
  entries: listing.length,
  bytes: listing.reduce((sum, { bytes }) => sum + bytes, 0),
});

async function listAll(caches: readonly Backend[]): Promise<Listing[]> {
  return (await Promise.all(caches.map(async (cache) => cache.list()))).flat();
}

async function stats(caches: readonly Backend[]): Promise<Output> {
  const listing = await listAll(caches);
  const groups = new Map<string | undefined, Listing[]>();
  for (const line of listing) {
    const group = groupOf(line.key);
    if (!groups.get(group)?.push(line)) groups.set(group, [line]);
  }
  const functions = [...groups]
    .map(([group, lines]) => ({
      name: group === undefined ? null : functionNameOf(group),
      ...totalsOf(lines),
    }))
    .sort((a, b) => b.bytes - a.bytes);
  const total = totalsOf(listing);
  const row = (name: string, { entries, bytes }: Totals): string[] => [
    name,
    String(entries),
    formatBytes(bytes),
  ];
  const rows = functions.map((line) =>
    row(line.name === null ? '(set directly)' : printable(line.name), line),
  );
  return [
    { ...total, functions },
    formatTable([['function', 'entries', 'size'], ...rows, row('total', total)]),
    total.entries,
  ];
}

async function keys(caches: readonly Backend[], flags: CacheFlags): Promise<Output> {
  const all = (await listAll(caches)).map(({ key }) => key).sort();
  const group = flags.function === undefined ? undefined : groupFor(flags.function);
  const chosen = group === undefined ? all : all.filter((key) => groupOf(key) === group);
  return [chosen, chosen.map(printable).join('\n'), chosen.length];
}

async function removing(
  caches: readonly Backend[],
  remove: (cache: Backend) => unknown,
  only?: string,
): Promise<Output> {
  const before = totalsOf(await listAll(caches));
  for (const cache of caches) await remove(cache);
  const left = totalsOf(await listAll(caches));
  const evicted = caches
    .flatMap((cache) => Object.values(cache.journal.tally()))
    .reduce((sum, count) => sum + count, 0);
  // Entries past their age are not listed, so only the count of evictions has them.
  const removed = Math.max(evicted, before.entries - left.entries);
  const text = `Removed ${counted(removed, 'entry', 'entries')}; ${left.entries} left (${formatBytes(left.bytes)}).`;
  return [{ removed, ...left }, text, removed + (only === undefined ? left.entries : 0)];
}

/** `cached` and scripts share a directory by default, so pruning it prunes what both have left. */
async function prune(caches: readonly Backend[], _flags: CacheFlags, target: string): Promise<Output> {
  const [json, text, found] = await removing(caches, (cache) => cache.prune());
  if (!existsSync(join(target, CATALOGUE))) return [json, text, found];
  const objects = new Archive(target).prune();
  const line = `Removed ${counted(objects.removed, 'object')} that no analysis refers to (${formatBytes(objects.bytes)}).`;
  return [{ ...(json as object), objects }, found === 0 ? line : `${text}\n${line}`, found + 1];
}

const ACTIONS = {
  stats,
  keys,
  prune,
  clear: (caches: readonly Backend[], { function: name }: CacheFlags) =>
    removing(
      caches,
      (cache) => cache.remove(name === undefined ? { all: true } : { group: groupFor(name) }),
      name,
    ),
};

/** Only the limits that were given apply, not those that the caches have by default. */
function limitsFrom({ maxSize, maxEntries, maxAge }: CacheFlags): {
  maxSize: number;
  maxEntries: number;
  maxAge: number;
} {
  const amount = (text: string | undefined): unknown =>
    text === undefined ? Infinity : /^\d+$/.test(text) ? Number(text) : text;
  return {
    maxSize: parseSize('--max-size', amount(maxSize)),
    maxEntries: parseCount('--max-entries', amount(maxEntries)),
    maxAge: parseDuration('--max-age', amount(maxAge)),
  };
}

export async function runCacheAction(
  action: keyof typeof ACTIONS,
  target: string,
  flags: CacheFlags,
): Promise<void> {
  try {
    const { caches, whyEmpty, close } = await openCaches(target, flags, limitsFrom(flags));
    try {
      const [json, text, found] = await ACTIONS[action](caches, flags, target);
      if (flags.json || text !== '') console.log(flags.json ? JSON.stringify(json, undefined, 2) : text);
      const hint = flags.function === undefined ? whyEmpty : noSuchFunction(flags.function);
      if (found === 0 && !flags.json) console.error(`memoise-kit: ${hint}`);
    } finally {
      await close();
    }
  } catch (error) {
    throw storeFailure(error);
  }
}
