import { isBuiltin, kindOf, type Kind } from './kinds.js';
import { isObject, partsOf } from './parts.js';

/*
 * A handle is a client, a pool, a socket or a database. Using one changes it without making it another,
 * so only its settings count. Names are all there is to tell a setting from a record of use. One that is
 * not known here counts: that costs misses, which are reported, and never an old answer.
 */

const STATUS = /^_*last|^_.*buf|stat(?:us|e)$/i;
const ACTIVITY =
  /^(?:_|last|next|num|n$)|(?<!ac)count|total|stat(?:us|e|s)$|info$|metric|cache|queue|pending|pool|store|models|collections|clients|connect|clos|end(?:ed|ing)|destroy|ready|busy|idle|open|active|alive|drain|paus|(?:writ|read)(?:able|ing)|secretKey|(?:process|thread)Id/i;
const COUNTER =
  /s$|At$|[tT]ime$|[sS]ize|[lL]ength|[eE]poch|[sS]eq|[sS]ent|[rR]eceived|[uU]sed|^bytes|[fF]light/;
const SETTINGS = /^(?:options|opts|config|settings|defaults)$/;
const DEEPEST = 3;

export function isHandle(value: object, { connection }: Kind): boolean {
  if (connection !== 'likely') return connection === 'certain';
  return dataOf(value).some(([, part]) => typeof part === 'function' || (isObject(part) && !isData(part)));
}

function isData(value: object): boolean {
  return typeof value !== 'function' && isBuiltin(kindOf(value));
}

/** Runs no getter. */
function dataOf(holder: object): [string, unknown][] {
  return Object.keys(holder).map((name) => [name, Object.getOwnPropertyDescriptor(holder, name)?.value]);
}

/** The plain data in a handle, less what records its use. `given`: this is within its options. */
export function settingsOf(holder: object, depth = 0, given = false): object {
  const settings: Record<string, unknown> = {};
  for (const [name, value] of dataOf(holder)) {
    if (value === undefined || value === null || typeof value === 'function') continue;
    const { status, activity, counter, options } = meaningOf(name);
    const ofUse = typeof value === 'string' ? status : activity || (counter && typeof value === 'number');
    const setting =
      !ofUse || (given && !isObject(value)) ? settingIn(value, depth, given || options) : undefined;
    if (setting !== undefined) settings[name] = setting;
  }
  return settings;
}

type Meaning = Record<'status' | 'activity' | 'counter' | 'options', boolean>;

const MOST_MEANINGS = 2000;
const meanings = new Map<string, Meaning>();

function meaningOf(name: string): Meaning {
  let meaning = meanings.get(name);
  if (meaning) return meaning;
  if (meanings.size >= MOST_MEANINGS) meanings.clear();
  meaning = {
    status: STATUS.test(name),
    activity: ACTIVITY.test(name),
    counter: COUNTER.test(name),
    options: SETTINGS.test(name),
  };
  meanings.set(name, meaning);
  return meaning;
}

function settingIn(value: unknown, depth: number, given: boolean): unknown {
  if (!isObject(value)) return value ?? undefined;
  if (depth >= DEEPEST || !isData(value)) return undefined;
  const kind = kindOf(value);
  if (kind.family === 'Object') return settingsOf(value, depth + 1, given);
  const { state, members } = partsOf(value, kind);
  if (kind.family !== 'Array' && state !== undefined) return isObject(state) ? undefined : state;
  return members
    .map((member) => settingIn(member, depth + 1, given))
    .filter((member) => member !== undefined);
}
