import { types } from 'node:util';
import { hasCompiledPrivateFields } from '../../adapters/core/values/kinds.js';
import { isObject } from '../../adapters/core/values/parts.js';
import { propertyStep } from '../../adapters/core/values/refusal.js';
import { isNative, sourceOf } from '../../adapters/core/values/source.js';
import { contextOf } from '../memoise/registry.js';
import { lookUpListed } from './catalogue.js';
import { analyse, type Code } from './code.js';
import type { Internals, Scope } from './inspector.js';
import { originsOf } from './package-scopes.js';
import { NODE, packageFor, packageOf, THIS_PACKAGE } from './packages.js';
import { isUsers, stepsTo, unanalysable, type Place, type Subject } from './place.js';
import { classOf } from './platform.js';
import type { Reading } from './reading.js';
import { sha256 } from './sha256.js';
import { globalRead, memberOf, partsRead } from './variables.js';

const STANDARD_KEYS: (string | symbol)[] = ['name', 'length', 'prototype', 'arguments', 'caller'];
const IMPORT_REMEDY =
  "Import the module at the top of the file; or list its files in `files`, and add 'import' to `skip`.";

/** The user's functions that read no variable, about which the inspector has nothing new to say. */
const selfContained = new WeakMap<object, Internals>();

export function readFunction(reading: Reading, place: Place): void {
  const { value: fn, subject } = place;
  const original = contextOf(fn)?.fn;
  if (original) return reading.value(original, place, 'unmemoised');
  if (fn === process.cwd && !reading.host) return reading.imprint.primitive(process.cwd());
  if (fn === globalThis.eval && isUsers(subject))
    return reading.refuse(place, '`eval`, which can read anything');

  const internals = selfContained.get(fn) ?? reading.inspector.internalsOf(fn);
  const isRoot = subject.kind === 'code' && !place.parent;
  const native = isNative(fn);
  const known = reading.ownScripts.has(internals.scriptId) || native;
  const owner = known ? undefined : ownerOf(reading, internals, isRoot);
  if (native || owner !== undefined) {
    reading.catalogue();
    const listed = lookUpListed(fn);
    const followed = !native && !subject.rules.localOnly && owner !== NODE && owner !== THIS_PACKAGE;
    if (listed && !followed) return reading.named(place, listed.label);
    if (native && internals.hidden.size > 0) return reading.hidden(place, internals.hidden);
    if (native) return reading.refuse(place, 'a native function, whose state is internal');
    if (isRequire(fn)) return readRequire(reading, place);
    if (!followed) return readPackaged(reading, place, internals, owner as string, isRoot);
  }
  readOwn(reading, place, internals, isRoot);
}

/** The function that is being cached is the user's, unless it closes over more than a module. */
function ownerOf(reading: Reading, { scriptId, scopes }: Internals, isRoot: boolean): string | undefined {
  const plain = isRoot && scopes.length <= 1 && scopes[0]?.description === 'Module';
  const owner = plain || scriptId === undefined ? undefined : packageOf(reading.inspector.urlOf(scriptId));
  if (owner === undefined) reading.ownScripts.add(scriptId);
  return owner;
}

/** One that `createRequire` made, or a module's own under another name. */
function isRequire(fn: object): boolean {
  return ['resolve', 'cache', 'extensions'].every((key) => Object.hasOwn(fn, key));
}

function readRequire(reading: Reading, place: Place): void {
  if (isUsers(place.subject) && !place.subject.rules.skip.includes('import'))
    throw unanalysable('', `a require() by way of \`${nameOf(place)}\``, IMPORT_REMEDY);
  reading.named(place, 'require');
}

function nameOf(place: Place): string {
  const { subject } = place;
  return subject.kind === 'code'
    ? subject.name.slice(0, -'code'.length).replace(/ > $/, '')
    : subject.name + stepsTo(place);
}

function readOwn(reading: Reading, place: Place, internals: Internals, isRoot: boolean): void {
  const { value: fn, subject } = place;
  const source = sourceOf(fn);
  const code = analyse(source);
  if (
    code.reads.size === 0 &&
    internals.hidden.size === 0 &&
    !isRoot &&
    reading.ownScripts.has(internals.scriptId)
  )
    selfContained.set(fn, { ...internals, scopes: [] });
  reading.imprint.word(code.digest || sha256(source));
  if (!isRoot) reading.value(Object.getOwnPropertyDescriptor(fn, 'name')?.value, place, 'name');
  reading.properties(place, fn, addedKeys(fn));
  reading.hidden(place, internals.hidden);
  readClass(reading, place);
  if (subject.kind !== 'code' && !subject.rules.traceFunctions) return;

  checkAnalysable(place, code, internals.scopes);
  const url = (): string => reading.inspector.urlOf(internals.scriptId as string);
  // A query only makes Node load the same file again.
  if (code.usesImportMeta) reading.imprint.primitive(url().split('?')[0]);
  for (const specifier of subject.rules.skip.includes('import') ? [] : code.loads) {
    const loaded = specifier === undefined ? undefined : packageFor(specifier, url());
    if (loaded === undefined) {
      throw unanalysable(
        nameOf(place),
        `an import() or require() of ${specifier ?? 'a computed name'}`,
        IMPORT_REMEDY,
      );
    }
    reading.imprint.primitive(loaded);
    // What is read of it is not traced, so all that can change counts.
    if (/^(?:node:)?process$/.test(specifier ?? '') && !reading.host)
      reading.imprint.primitive(JSON.stringify([process.env, process.argv, process.cwd()]));
  }
  const reach = hasCompiledPrivateFields(source) ? 'private' : 'user';
  addVariables(reading, place, code, internals.scopes, () => reach);
}

function addedKeys(fn: object): (string | symbol)[] {
  return Reflect.ownKeys(fn).filter((key) => !STANDARD_KEYS.includes(key));
}

/** Writes what an object inherits, unless that is what every object or function does. */
function readInherited(reading: Reading, place: Place, heir: object, step: string): void {
  const parent = Object.getPrototypeOf(heir) as object | null;
  const maker = parent ? classOf(parent) : undefined;
  const usual = maker && isNative(maker) && /^Object$|Function$/.test((maker as () => void).name);
  if (!usual) reading.value(maker ?? parent, place, step);
}

function readClass(reading: Reading, place: Place): void {
  const { value: fn } = place;
  readInherited(reading, place, fn, '__proto__');
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null || types.isGeneratorFunction(fn)) return;
  if (types.isProxy(prototype)) return reading.value(prototype, place, 'prototype');
  reading.properties(
    place,
    prototype,
    Reflect.ownKeys(prototype).filter((key) => key !== 'constructor'),
  );
  readInherited(reading, place, prototype, 'prototype');
}

function checkAnalysable(place: Place, code: Code, scopes: readonly Scope[]): void {
  const { variable, rules } = place.subject;
  const owner = nameOf(place);
  const skipping = variable ? ` Or add '${variable}' to \`skip\`, and put what it reads in \`extra\`.` : '';
  if (code.obstacle) throw unanalysable(owner, code.obstacle, `Write it without that.${skipping}`);
  const lost = code.fieldKeys.find(
    (name) =>
      !(name in globalThis) &&
      !rules.skip.includes(name) &&
      !scopes.some(({ object }) => Object.hasOwn(object, name)),
  );
  if (lost)
    throw unanalysable(
      owner,
      `a field named by \`${lost}\`, which the engine has not kept`,
      'Set that field in the constructor.',
    );
  if (code.receiver !== 'outer' || rules.skip.includes('this')) return;
  // An arrow function that a class gives its instances, or itself, has that as `this`, which is being read.
  let holder: unknown = place.parent?.value;
  for (; isObject(holder) && !types.isProxy(holder); holder = Object.getPrototypeOf(holder)) {
    const maker = typeof holder === 'function' ? holder : classOf(holder);
    const isClass = maker && (maker !== holder || sourceOf(maker).startsWith('class'));
    if (isClass && sourceOf(maker).includes(sourceOf(place.value))) return;
  }
  throw unanalysable(
    owner,
    'an arrow function that uses the `this` around it',
    "Copy what it needs into variables first, or add 'this' to `skip`.",
  );
}

/**
 * A package's function counts by name, version and source. One that the package made at run time, as
 * `promisify(helper)` does, may close over the user's values, so the scopes below the module's are followed.
 * If it is itself being cached, so are its module's variables and the environment.
 */
function readPackaged(
  reading: Reading,
  place: Place,
  { scopes }: Internals,
  owner: string,
  isRoot: boolean,
): void {
  const { value: fn, subject } = place;
  const source = sourceOf(fn);
  reading.named(
    place,
    `${owner} ${String(Object.getOwnPropertyDescriptor(fn, 'name')?.value)} ${sha256(source)}`,
  );
  if (owner === THIS_PACKAGE) return;
  const origins = originsOf(scopes, owner, reading.inspector);
  const reachIn = (scope: Scope | undefined): Subject['reach'] | undefined => {
    const origin = scope ? origins.get(scope) : 'loading';
    if (origin === 'call') return subject.reach === 'shallow' ? 'shallow' : 'inside';
    const counts = isRoot ? owner !== NODE : origin === 'either' && subject.reach !== 'shallow';
    return counts ? 'shallow' : undefined;
  };
  if (!scopes.some(reachIn) && !isRoot) return;
  addVariables(reading, place, analyse(source), scopes, reachIn);
  // A factory may also leave what it was given on the function, or on its prototype.
  if (owner === NODE || !scopes.some((scope) => scope.description !== 'Block' && reachIn(scope) === 'inside'))
    return;
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  for (const [holder, suffix] of [
    [fn, ''],
    [prototype, '.prototype'],
  ] as const) {
    if (!isObject(holder) || types.isProxy(holder)) continue;
    for (const key of addedKeys(holder).filter((key) => key !== 'constructor')) {
      const steps = suffix + propertyStep(key);
      const variable = subject.variable + stepsTo(place) + steps;
      if (subject.rules.skip.includes(variable)) continue;
      const value = memberOf(holder, key, false);
      reading.add({
        ...subject,
        name: nameOf(place) + steps,
        variable,
        kind: 'variable',
        value,
        reach: 'inside',
      });
    }
  }
  const parent: unknown = Object.getPrototypeOf(fn);
  if (source.startsWith('class')) reading.value(parent, place, '__proto__');
}

function addVariables(
  reading: Reading,
  place: Place,
  code: Code,
  scopes: readonly Scope[],
  reachIn: (scope: Scope | undefined) => Subject['reach'] | undefined,
): void {
  const { rules } = place.subject;
  const owner = nameOf(place);
  const narrowing = { skip: rules.skip, processWatched: reading.host !== undefined };
  for (const [name, paths] of code.reads) {
    const scope = scopes.find(({ object }) => Object.hasOwn(object, name));
    const reach = reachIn(scope);
    if (!reach || rules.skip.includes(name) || (scope && reading.host?.claims(scope, name))) continue;
    // Whether a value is a CommonJS module's exports is in the catalogue.
    if (paths.every(({ keys }) => keys.length > 0) && scope) reading.catalogue();
    for (const found of scope
      ? partsRead(name, scope.object[name], paths, narrowing)
      : globalRead(name, paths, narrowing)) {
      reading.add({ ...found, name: owner ? `${owner} > ${found.variable}` : found.variable, rules, reach });
    }
  }
}
