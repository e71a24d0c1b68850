import { hasCompiledPrivateFields } from '../../adapters/core/values/kinds.js';
import { isNative, sourceOf } from '../../adapters/core/values/source.js';
import { contextOf } from '../memoise/registry.js';
import { lookUpListed } from './catalogue.js';
import { analyse, type Code } from './code.js';
import type { Internals, Scope } from './inspector.js';
import { NODE, packageFor, packageOf, THIS_PACKAGE } from './packages.js';
import { stepsTo, unanalysable, type Place, type Subject } from './place.js';
import type { Reading } from './reading.js';
import { sha256 } from './sha256.js';
import { globalRead, partsRead } from './variables.js';

const STANDARD_KEYS: (string | symbol)[] = ['name', 'length', 'prototype', 'arguments', 'caller'];

export function readFunction(reading: Reading, place: Place): void {
  const { value: fn, subject } = place;
  const original = contextOf(fn)?.fn;
  if (original) return reading.value(original, place, 'unmemoised');

  const internals = reading.inspector.internalsOf(fn);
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
    if (!followed) return readPackaged(reading, place, internals, owner as string);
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
  reading.imprint.word(code.digest || sha256(source));
  if (!isRoot) reading.value(Object.getOwnPropertyDescriptor(fn, 'name')?.value, place, 'name');
  reading.properties(
    place,
    fn,
    Reflect.ownKeys(fn).filter((key) => !STANDARD_KEYS.includes(key)),
  );
  reading.hidden(place, internals.hidden);
  readClass(reading, place);
  if (subject.kind !== 'code' && !subject.rules.traceFunctions) return;

  checkAnalysable(place, code);
  const url = (): string => reading.inspector.urlOf(internals.scriptId as string);
  if (code.usesImportMeta) reading.imprint.primitive(url());
  for (const specifier of subject.rules.skip.includes('import') ? [] : code.loads) {
    const loaded = specifier === undefined ? undefined : packageFor(specifier, url());
    if (loaded === undefined) {
      const remedy =
        "Import the module at the top of the file; or list its files in `files`, and add 'import' to `skip`.";
      throw unanalysable(
        nameOf(place),
        `an import() or require() of ${specifier ?? 'a computed name'}`,
        remedy,
      );
    }
    reading.imprint.primitive(loaded);
  }
  const reach = hasCompiledPrivateFields(source) ? 'private' : 'user';
  addVariables(reading, place, code, internals.scopes, () => reach);
}

function readClass(reading: Reading, place: Place): void {
  const { value: fn } = place;
  const parent: unknown = Object.getPrototypeOf(fn);
  if (typeof parent === 'function' && Object.hasOwn(parent, 'prototype'))
    reading.value(parent, place, '__proto__');
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null) return;
  reading.properties(
    place,
    prototype,
    Reflect.ownKeys(prototype).filter((key) => key !== 'constructor'),
  );
  // As util.inherits leaves it.
  const base: unknown = Object.getOwnPropertyDescriptor(
    Object.getPrototypeOf(prototype) ?? {},
    'constructor',
  )?.value;
  if (typeof base === 'function' && base !== parent && base.name !== 'Object')
    reading.value(base, place, 'prototype');
}

function checkAnalysable(place: Place, code: Code): void {
  const { variable, rules } = place.subject;
  const owner = nameOf(place);
  const skipping = variable ? ` Or add '${variable}' to \`skip\`, and put what it reads in \`extra\`.` : '';
  if (code.obstacle) throw unanalysable(owner, code.obstacle, `Write it without that.${skipping}`);
  if (code.receiver !== 'outer' || rules.skip.includes('this')) return;
  // An arrow function that a class gives its instances has that instance as `this`, which is being read.
  const maker = place.parent && (Object.getPrototypeOf(place.parent.value) as object | null);
  for (let prototype = maker; prototype; prototype = Object.getPrototypeOf(prototype) as object | null) {
    const constructor: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
    if (typeof constructor === 'function' && sourceOf(constructor).includes(sourceOf(place.value))) return;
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
 */
function readPackaged(reading: Reading, place: Place, { scopes }: Internals, owner: string): void {
  const source = sourceOf(place.value);
  reading.named(
    place,
    `${owner} ${String(Object.getOwnPropertyDescriptor(place.value, 'name')?.value)} ${sha256(source)}`,
  );
  if (owner === THIS_PACKAGE || place.subject.reach === 'shallow' || source.startsWith('class')) return;
  const outermost = scopes.at(-1);
  // A CommonJS module's scope looks like that of any function without a name.
  const certain = outermost?.description === 'Module' || owner === NODE;
  const reachIn = (scope: Scope | undefined): Subject['reach'] | undefined => {
    if (scope !== outermost || (!certain && outermost?.description !== 'Closure')) return scope && 'inside';
    return certain || !scope ? undefined : 'shallow';
  };
  if (scopes.length > (certain ? 1 : 0)) addVariables(reading, place, analyse(source), scopes, reachIn);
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
