import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { propertyStep } from '../../../adapters/values/refusal.js';
import { isNative, sourceOf } from '../../../adapters/values/source.js';
import { isLocalExports, isLocalModule, isModule, isPlatformGlobal } from '../runtime/catalogue.js';
import { analyse, type Code } from '../source/code.js';
import { definitions, targets } from './definitions.js';
import { scopeOf, valueIn, type Scope } from '../runtime/inspector.js';
import { nameOf, type Place, type Reach, type Subject } from './place.js';
import { memberOf, processState, UNDECLARED } from '../runtime/platform.js';
import type { Collector } from './reader.js';
import type { Path } from '../source/syntax.js';

/** The variables in which compilers keep an imported module, or `import.meta`. */
const GENERATED = /^(?:__vi(?:te_ssr)?_import_\w+__|import_meta\d*)$/;
/** The parts of `process` that are data. Its others count by name, like the rest of Node. */
const PROCESS_DATA = /^(?:env|arg[v0]+|exec(?:Argv|Path)|platform|arch|versions?|p?pid|title)$/;

type Found = Pick<Subject, 'variable' | 'kind' | 'value'>;

interface Narrowing {
  readonly skip: readonly string[];
  /** The caller watches the environment and the arguments by other means. */
  readonly processWatched: boolean;
}

/** Adds the variables that a function reads, from the scopes that `reachIn` lets through. */
export function addVariables(
  collector: Collector,
  place: Place,
  code: Code,
  scopes: readonly Scope[],
  reachIn: (scope: Scope | undefined) => Reach | undefined,
): void {
  const { rules } = place.subject;
  const owner = nameOf(place);
  const narrowing = { skip: rules.skip, processWatched: collector.host !== undefined };
  for (const [name, paths] of code.reads) {
    const scope = scopeOf(name, scopes);
    const reach = reachIn(scope);
    if (!reach || rules.skip.includes(name) || (scope && collector.host?.claims(scope, name))) continue;
    // Whether a value is a CommonJS module's exports is in the catalogue.
    if (paths.every(({ keys }) => keys.length > 0) && scope) collector.catalogue();
    for (const { variable, kind, value } of scope
      ? partsRead(name, valueIn(scope, name), paths, narrowing)
      : globalRead(name, paths, narrowing)) {
      collector.add({
        name: owner ? `${owner} > ${variable}` : variable,
        variable,
        kind,
        value,
        rules,
        reach,
      });
    }
  }
}

/**
 * What counts of a variable, given the paths read from it. Most count whole. Of a module, `process`
 * and the like only the members that are read count, so that their unrelated ones do not.
 */
export function* partsRead(
  variable: string,
  value: unknown,
  paths: readonly Path[],
  narrowing: Narrowing,
): Generator<Found> {
  if (
    narrowing.skip.includes(variable) ||
    (narrowing.processWatched && (value === process || value === process.env))
  )
    return;
  const members = membersRead(paths);
  if (!members || !isObject(value) || !isNarrowable(variable, value) || needsWhole(value, members)) {
    if (value === process) yield { variable, kind: 'environment', value: processState() };
    else
      yield value === process.env
        ? { variable, kind: 'environment', value: { ...process.env } }
        : whole(variable, value);
    return;
  }
  const imported = GENERATED.test(variable) || isModule(value);
  for (const [key, rest] of members) {
    const name =
      value === globalThis || (GENERATED.test(variable) && key !== 'default')
        ? key
        : variable + propertyStep(key);
    if (narrowing.skip.includes(name) || (imported && narrowing.skip.includes(key))) continue;
    if (value === globalThis) yield* globalRead(key, rest, narrowing);
    else if (value === process.env) yield { variable: name, kind: 'environment', value: process.env[key] };
    else if (value === process && key === 'cwd')
      yield { variable: name, kind: 'environment', value: process.cwd() };
    else if (value !== process || PROCESS_DATA.test(key) || isPlainData(memberOf(process, key, false)))
      yield* partsRead(name, memberOf(value, key, imported), rest, narrowing);
  }
}

/** The same for a name that no enclosing scope declares. The platform's own count as part of the code. */
function* globalRead(name: string, paths: readonly Path[], narrowing: Narrowing): Generator<Found> {
  if (name === 'process') yield* partsRead(name, process, paths, narrowing);
  else if (name === 'globalThis' || name === 'global') yield* partsRead(name, globalThis, paths, narrowing);
  else if (!isPlatformGlobal(name))
    yield* partsRead(
      name,
      name in globalThis ? memberOf(globalThis, name, false) : UNDECLARED,
      paths,
      narrowing,
    );
}

/** As what a program hangs on `process` is, and Node's streams and methods are not. */
function isPlainData(value: unknown): boolean {
  if (!isObject(value)) return value !== undefined;
  return types.isProxy(value) || Object.getPrototypeOf(value) === Object.prototype;
}

function whole(variable: string, value: unknown): Found {
  return {
    variable,
    kind: typeof value === 'function' && !definitions.has(value) ? 'function' : 'variable',
    value,
  };
}

/** The paths by their first key, unless one of them is the variable as a whole. */
function membersRead(paths: readonly Path[]): [string, Path[]][] | undefined {
  const members = new Map<string, Path[]>();
  for (const {
    keys: [key, ...keys],
    called,
  } of paths) {
    if (key === undefined) return undefined;
    members.set(key, [...(members.get(key) ?? []), { keys, called }]);
  }
  return [...members].sort(([a], [b]) => (a < b ? -1 : 1));
}

function isNarrowable(variable: string, value: object): boolean {
  if (GENERATED.test(variable) || value === globalThis || value === process || value === process.env)
    return true;
  return (
    !types.isProxy(value) &&
    (isModule(value) || isLocalExports(value) || isLocalModule(value) || targets.has(value))
  );
}

/** A method or getter that uses `this` can read any of its object. */
function needsWhole(holder: object, members: readonly [string, Path[]][]): boolean {
  if (holder === globalThis || holder === process || holder === process.env)
    return members.some(([key]) => key in Object.prototype);
  if (types.isProxy(holder)) return false;
  const module = isModule(holder);
  return members.some(([key, paths]) => {
    if (!Object.hasOwn(holder, key)) return !module;
    const member = memberOf(holder, key, module);
    const isGetter = !module && !('value' in (Object.getOwnPropertyDescriptor(holder, key) ?? {}));
    const isCalled = isGetter || paths.some(({ keys, called }) => called && keys.length === 0);
    if (typeof member !== 'function' || !isCalled || definitions.has(member) || isNative(member))
      return false;
    return analyse(sourceOf(member)).receiver === 'own' && !sourceOf(member).startsWith('class');
  });
}
