import { types } from 'node:util';
import { hasCompiledPrivateFields } from '../../../adapters/values/private-state.js';
import { isNative, sourceOf } from '../../../adapters/values/source.js';
import { memoisedOf } from '../../memoise/registry.js';
import { lookUpListed } from '../runtime/catalogue.js';
import { analyse, type Code } from '../source/code.js';
import { scopeOf, type Internals, type Scope } from '../runtime/inspector.js';
import { readPackaged } from './packaged-functions.js';
import { NODE, packageFor, packageOf, THIS_PACKAGE } from '../packages.js';
import { isTraced, isUsers, nameOf, unanalysable, type Place } from './place.js';
import { addedKeys, classOf, processState, prototypeOf } from '../runtime/platform.js';
import type { Met, Reader } from './reader.js';
import { sha256 } from '../digests/sha256.js';
import { addVariables } from './variables.js';

const IMPORT_REMEDY =
  "Import the module at the top of the file; or list its files in `files`, and add 'import' to `skip`.";

/** The user's functions that read no variable, about which the inspector has nothing new to say. */
const selfContained = new WeakMap<object, Internals>();

export function readFunction(reader: Reader, place: Place): void {
  const { value: fn, subject } = place;
  const context = memoisedOf(fn);
  if (context) {
    reader.value(context.tracking ?? context.fn, place, 'unmemoised');
    return reader.properties(place, fn, addedKeys(fn));
  }
  if (fn === process.cwd && !reader.host) return reader.hasher.primitive(process.cwd());
  if (fn === globalThis.eval && isUsers(subject))
    return reader.refuse(place, '`eval`, which can read anything');

  const internals = selfContained.get(fn) ?? reader.inspector.internalsOf(fn);
  const isRoot = subject.kind === 'code' && !place.parent;
  const native = isNative(fn);
  const known = reader.ownScripts.has(internals.scriptId) || native;
  const owner = known ? undefined : ownerOf(reader, internals, isRoot);
  if (native || owner !== undefined) {
    reader.catalogue();
    const listed = lookUpListed(fn);
    const followed = !native && !subject.rules.localOnly && owner !== NODE && owner !== THIS_PACKAGE;
    if (listed && !followed) return reader.named(place, listed.label);
    if (native && internals.hidden.size > 0) return reader.hidden(place, internals.hidden);
    if (native) return reader.refuse(place, 'a native function, whose state is internal');
    if (isRequire(fn)) return readRequire(reader, place);
    if (!followed) return readPackaged(reader, place, internals, owner as string, isRoot);
  }
  readOwn(reader, place, internals, isRoot);
}

/** The function that is being cached is the user's, unless it closes over more than a module. */
function ownerOf(reader: Reader, { scriptId, scopes }: Internals, isRoot: boolean): string | undefined {
  const plain = isRoot && scopes.length <= 1 && scopes[0]?.description === 'Module';
  const owner = plain || scriptId === undefined ? undefined : packageOf(reader.inspector.urlOf(scriptId));
  if (owner === undefined) reader.ownScripts.add(scriptId);
  return owner;
}

/** One that `createRequire` made, or a module's own under another name. */
function isRequire(fn: object): boolean {
  return ['resolve', 'cache', 'extensions'].every((key) => Object.hasOwn(fn, key));
}

function readRequire(reader: Reader, place: Place): void {
  if (isUsers(place.subject) && !place.subject.rules.skip.includes('import'))
    throw unanalysable('', `a require() by way of \`${nameOf(place)}\``, IMPORT_REMEDY);
  reader.named(place, 'require');
}

function readOwn(reader: Reader, place: Place, internals: Internals, isRoot: boolean): void {
  const { value: fn, subject } = place;
  const source = sourceOf(fn);
  const code = analyse(source);
  if (
    code.reads.size === 0 &&
    internals.hidden.size === 0 &&
    !isRoot &&
    reader.ownScripts.has(internals.scriptId)
  )
    selfContained.set(fn, { ...internals, scopes: [] });
  reader.hasher.word(code.digest || sha256(source));
  for (const key of isRoot ? [] : ['name', 'length'])
    reader.value(Object.getOwnPropertyDescriptor(fn, key)?.value, place, key);
  reader.properties(place, fn, addedKeys(fn));
  reader.hidden(place, internals.hidden);
  readClass(reader, place);
  if (!isTraced(subject)) return;

  checkAnalysable(place, code, internals.scopes);
  if (code.usesSuper) reader.lastly((met) => checkHome(met, place, source));
  const url = (): string => reader.inspector.urlOf(internals.scriptId as string);
  // A query only makes Node load the same file again.
  if (code.usesImportMeta) reader.hasher.primitive(url().split('?')[0]);
  for (const specifier of subject.rules.skip.includes('import') ? [] : code.loads) {
    const loaded = specifier === undefined ? undefined : packageFor(specifier, url());
    if (loaded === undefined) {
      throw unanalysable(
        nameOf(place),
        `an import() or require() of ${specifier ?? 'a computed name'}`,
        IMPORT_REMEDY,
      );
    }
    reader.hasher.primitive(loaded);
    // What is read of it is not traced, so all that can change counts.
    if (/^(?:node:)?process$/.test(specifier ?? '') && !reader.host)
      reader.hasher.primitive(JSON.stringify(processState()));
  }
  const reach = hasCompiledPrivateFields(source) ? 'private' : 'user';
  addVariables(reader, place, code, internals.scopes, () => reach);
}

/** Writes what an object inherits, unless that is what every object or function does. */
function readInherited(reader: Reader, place: Place, heir: object, step: string): void {
  const parent = Object.getPrototypeOf(heir) as object | null;
  const maker = parent ? classOf(parent) : undefined;
  const usual = maker && isNative(maker) && /^Object$|Function$/.test((maker as () => void).name);
  if (!usual) reader.value(maker ?? parent, place, step);
}

function readClass(reader: Reader, place: Place): void {
  const { value: fn } = place;
  readInherited(reader, place, fn, '__proto__');
  const prototype = prototypeOf(fn);
  if (typeof prototype !== 'object' || prototype === null || types.isGeneratorFunction(fn)) return;
  if (types.isProxy(prototype)) return reader.value(prototype, place, 'prototype');
  reader.properties(
    place,
    prototype,
    Reflect.ownKeys(prototype).filter((key) => key !== 'constructor'),
  );
  readInherited(reader, place, prototype, 'prototype');
}

function checkAnalysable(place: Place, code: Code, scopes: readonly Scope[]): void {
  const { variable, rules } = place.subject;
  const owner = nameOf(place);
  const skipping = variable ? ` Or add '${variable}' to \`skip\`, and put what it reads in \`extra\`.` : '';
  if (code.obstacle) throw unanalysable(owner, code.obstacle, `Write it without that.${skipping}`);
  const lost = code.fieldKeys.find(
    (name) => !(name in globalThis) && !rules.skip.includes(name) && !scopeOf(name, scopes),
  );
  if (lost)
    throw unanalysable(
      owner,
      `a field named by \`${lost}\`, which the engine has not kept`,
      'Set that field in the constructor.',
    );
  // The engine does not show an arrow function's `this`, and its holder may have got it from another object.
  if (code.receiver === 'outer' && !rules.skip.includes('this'))
    throw unanalysable(
      owner,
      'an arrow function that uses the `this` around it',
      "Make it a method, or copy what it needs into variables. If that `this` counts anyway, as the object that holds it does, add 'this' to `skip`.",
    );
}

/** The engine does not show where a method's `super` leads either, so the class that it was written in must be read. */
function checkHome({ places }: Met, place: Place, source: string): void {
  const isHome = (value: unknown): boolean =>
    typeof value === 'function' &&
    !types.isProxy(value) &&
    sourceOf(value).startsWith('class') &&
    sourceOf(value).includes(source);
  if (isHome(place.parent?.value) || [...places.keys()].some(isHome)) return;
  throw unanalysable(
    nameOf(place),
    'a `super` that belongs to no class among the dependencies',
    'Give its class, as in `extra: () => TheClass`, or name the parent instead, as in `parent.method.call(this)`.',
  );
}
