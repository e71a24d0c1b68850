import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { propertyStep } from '../../../adapters/values/refusal.js';
import { sourceOf } from '../../../adapters/values/source.js';
import { analyse } from '../source/code.js';
import { valueIn, type Internals, type Scope } from '../runtime/inspector.js';
import { originsOf } from '../runtime/package-scopes.js';
import { NODE, THIS_PACKAGE } from '../packages.js';
import { nameOf, stepsTo, unanalysable, type Place, type Reach } from './place.js';
import { addedKeys, memberOf, prototypeOf } from '../runtime/platform.js';
import type { Met, Reader } from './reader.js';
import { sha256 } from '../digests/sha256.js';
import { addVariables } from './variables.js';
import { fieldTablesIn } from './weak-tables.js';

/**
 * A package's function counts by name, version and source. One that the package made at run time, as
 * `promisify(helper)` does, may close over the user's values, so the scopes below the module's are followed.
 * If it is itself being cached, so are its module's variables and the environment.
 */
export function readPackaged(
  reader: Reader,
  place: Place,
  { scopes }: Internals,
  owner: string,
  isRoot: boolean,
): void {
  const { value: fn, subject } = place;
  const source = sourceOf(fn);
  reader.named(
    place,
    `${owner} ${String(Object.getOwnPropertyDescriptor(fn, 'name')?.value)} ${sha256(source)}`,
  );
  if (owner === THIS_PACKAGE) return;
  const origins = originsOf(scopes, owner, reader.inspector);
  const isShallow = subject.reach === 'shallow';
  const isDeclaredIn = (scope: Scope): boolean =>
    Object.keys(scope.object).some((name) => valueIn(scope, name) === fn);
  const reachIn = (scope: Scope | undefined): Reach | undefined => {
    const origin = scope ? origins.get(scope) : 'loading';
    if (origin === 'call') return isShallow ? 'shallow' : 'inside';
    if (isRoot) return owner === NODE ? undefined : 'shallow';
    if (!scope || origin === 'loading') return undefined;
    // From what may be a module, its methods and its own helpers would lead through the whole package.
    return isShallow && (place.parent || isDeclaredIn(scope)) ? undefined : 'shallow';
  };
  if (isRoot || scopes.some(reachIn)) addVariables(reader, place, analyse(source), scopes, reachIn);
  if (owner === NODE) return;
  const isModulesOwn = scopes.some((scope) => !reachIn(scope) && isDeclaredIn(scope));
  if (!isModulesOwn) reader.lastly((met) => checkReceiver(met, place, source));
  // A class's tables are read with its instances.
  if (!source.startsWith('class'))
    reader.fieldTables(
      place,
      fieldTablesIn(source, () => scopes),
    );

  // A factory leaves no scope if its product closes over nothing.
  if (scopes.some((scope) => scope.description !== 'Block' && reachIn(scope) === 'inside'))
    addCarried(reader, place, source, 'inside');
  else if (!isModulesOwn) addCarried(reader, place, source, 'shallow');
}

/** An arrow function's `this` is taken to be an instance of its class, so one must be among what is read. */
function checkReceiver({ classes }: Met, place: Place, source: string): void {
  const { reach, rules, variable } = place.subject;
  if (reach === 'shallow' || rules.skip.includes('this')) return;
  if (!source.includes('=>') || !source.includes('this') || analyse(source).receiver !== 'outer') return;
  if ([...classes].some((maker) => sourceOf(maker).includes(source))) return;
  throw unanalysable(
    nameOf(place),
    "a package's arrow function that uses the `this` around it",
    `Call it through its object${variable ? `; or add '${variable}' to \`skip\`, and put what it reads in \`extra\`` : ''}.`,
  );
}

/** What a factory may have left on a function or its prototype, or made the parent of a class. */
function addCarried(reader: Reader, place: Place, source: string, reach: Reach): void {
  const { value: fn, subject } = place;
  const isClass = source.startsWith('class');
  const add = (steps: string, value: unknown): void => {
    const variable = subject.variable + stepsTo(place) + steps;
    const isOwnMethod = isClass && typeof value === 'function' && source.includes(sourceOf(value));
    if (isOwnMethod || subject.rules.skip.includes(variable)) return;
    reader.add({ ...subject, name: nameOf(place) + steps, variable, kind: 'variable', value, reach });
  };
  for (const [holder, suffix] of [
    [fn, ''],
    [prototypeOf(fn), '.prototype'],
  ] as const) {
    if (!isObject(holder) || types.isProxy(holder)) continue;
    for (const key of addedKeys(holder))
      if (key !== 'constructor') add(suffix + propertyStep(key), memberOf(holder, key, false));
  }
  const parent: unknown = Object.getPrototypeOf(fn);
  if (isClass && parent !== Function.prototype) reader.value(parent, place, '__proto__');
}
