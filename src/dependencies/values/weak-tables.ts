import { types } from 'node:util';
import { hasCompiledPrivateFields } from '../../../adapters/values/private-state.js';
import { isObject } from '../../../adapters/values/parts.js';
import { sourceOf } from '../../../adapters/values/source.js';
import { isModule, platformObjects } from '../runtime/catalogue.js';
import { analyse } from '../source/code.js';
import { scopeOf, valueIn, type Inspector, type Scope } from '../runtime/inspector.js';
import { stepsTo, type Place, type Subject } from './place.js';
import { memberOf, prototypeOf } from '../runtime/platform.js';

export type NamedTable = [variable: string, table: object];

const tablesByClass = new WeakMap<object, readonly NamedTable[]>();
const fieldTables = new WeakSet<object>();

function isWeakTable(value: unknown): value is object {
  return types.isWeakMap(value) || types.isWeakSet(value);
}

/**
 * The tables in which code keeps state for its `this`: those that private fields were compiled to,
 * and those of a registry that it asks, as in `registry.get(this)`.
 */
export function fieldTablesIn(source: string, scopes: () => readonly Scope[]): NamedTable[] {
  if (!hasCompiledPrivateFields(source)) return [];
  const visible = scopes();
  const tables = [...analyse(source).reads].flatMap(([name, paths]) => {
    const scope = scopeOf(name, visible);
    const value = scope && valueIn(scope, name);
    const registries = paths.flatMap(({ keys, called }) =>
      called && keys.at(-1) === 'get' ? [keys.slice(0, -1).reduce(memberIn, value)] : [],
    );
    const candidates = new Set([value, ...registries, ...registries.flatMap(allMembersIn)]);
    return [...candidates].filter(isWeakTable).map((table): NamedTable => [name, table]);
  });
  for (const [, table] of tables) fieldTables.add(table);
  return tables;
}

/** The same for a class, whose scopes are asked for only once. */
export function fieldTablesOf(maker: object, inspector: Inspector): readonly NamedTable[] {
  const tables =
    tablesByClass.get(maker) ?? fieldTablesIn(sourceOf(maker), () => inspector.internalsOf(maker).scopes);
  tablesByClass.set(maker, tables);
  return tables;
}

function memberIn(holder: unknown, key: string | symbol): unknown {
  return isObject(holder) && !types.isProxy(holder) ? memberOf(holder, key, isModule(holder)) : undefined;
}

function allMembersIn(holder: unknown): unknown[] {
  if (!isObject(holder) || types.isProxy(holder) || isModule(holder)) return [];
  return Reflect.ownKeys(holder).map((key) => memberIn(holder, key));
}

/**
 * The WeakMaps and WeakSets of one reading. They cannot be listed, but code can look up only the
 * keys that it can reach, so each counts by what it holds for those.
 */
export class WeakTables {
  /** With the keys whose entries have been given. */
  private readonly tables = new Map<Place, Set<WeakKey>>();

  /** Says whether it took the value. A table that the user's code reads by name may be asked about arguments. */
  take(place: Place): boolean {
    const { value, subject } = place;
    if (!isWeakTable(value) || (subject.reach === 'user' && !fieldTables.has(value))) return false;
    this.tables.set(place, new Set());
    return true;
  }

  /** The entries that have come into reach since the last time. */
  newEntries(met: () => WeakKey[]): Subject[] {
    if (this.tables.size === 0) return [];
    const keys = [...met(), ...platformObjects()].flatMap((key) => {
      const prototype = typeof key === 'function' ? prototypeOf(key) : undefined;
      return isObject(prototype) ? [key, prototype] : [key];
    });
    return [...this.tables].flatMap(([place, given]): Subject[] => {
      const { subject, value: table } = place;
      const isMap = types.isWeakMap(table);
      const entries: unknown[] = [];
      for (const key of keys) {
        if (given.has(key) || !(isMap ? WeakMap : WeakSet).prototype.has.call(table, key)) continue;
        given.add(key);
        entries.push(key, isMap ? WeakMap.prototype.get.call(table, key) : true);
      }
      if (entries.length === 0) return [];
      const name = `${subject.name}${stepsTo(place)} (contents)`;
      return [{ ...subject, name, kind: 'variable', value: [table, entries] }];
    });
  }
}
