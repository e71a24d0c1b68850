import { createRequire } from 'node:module';
import { types } from 'node:util';
import { isObject } from '../../../../adapters/values/parts.js';
import { isNative, sourceOf } from '../../../../adapters/values/source.js';
import { pathOfUrl } from '../../../dependencies/packages.js';
import { lookUpListed, updateCatalogue } from '../../../dependencies/runtime/catalogue.js';
import { Inspector } from '../../../dependencies/runtime/inspector.js';
import { classOf } from '../../../dependencies/runtime/platform.js';
import { Closures, Variables } from './closures.js';
import { ContentsReader, isIntlObject, TooLarge } from './contents.js';
import { addsMethodsLazily, isHarmless, isLazyDefault } from './harmless.js';

/** An object or a scope, as it was, and the way by which it was first reached. */
interface Part {
  readonly parent: Part | undefined;
  readonly key: PropertyKey;
  owner: string | undefined;
  keys: PropertyKey[];
  values: unknown[];
}

type Snapshot = Map<object, Part>;

const MAX_OBJECTS = 300_000;
/** Each new one costs a question to the inspector. */
const MAX_FUNCTIONS = 8000;
const TOO_LARGE = '(too large to know)';
const HIDDEN_MEMORY = '(WebAssembly memory that cannot be read)';
/** The key of a step that a path leaves out. */
const UNNAMED = '';

const modules = createRequire(import.meta.url).cache;

/** Tells a pure library from one whose own state was changed: a seed, a counter, a setting. It runs none of its code. */
export class PackageState {
  private readonly inspector = new Inspector();
  private readonly closures = new Closures(this.inspector);
  /** Or why there can be none. */
  private snapshot: Snapshot | string;
  private readonly namespace: object;

  /** `namespace`: what the script imported (a module namespace, or a CommonJS module's exports). Takes a snapshot. */
  constructor(namespace: object) {
    this.namespace = namespace;
    this.snapshot = this.take();
  }

  /** The path of something that differs from the last snapshot, if anything does or if that cannot be known; then takes a new snapshot. */
  update(): string | undefined {
    const before = this.snapshot;
    if (typeof before === 'string') return before;
    const after = (this.snapshot = this.take());
    if (typeof after === 'string') return after;
    for (const [object, part] of after) {
      const old = before.get(object);
      const key = old && this.difference(old, part, before);
      if (key !== undefined) return pathOf(part, key);
    }
    return undefined;
  }

  private difference(old: Part, now: Part, before: Snapshot): PropertyKey | undefined {
    for (let index = 0; index < Math.max(old.keys.length, now.keys.length); index++) {
      const [key, oldKey] = [now.keys[index], old.keys[index]];
      if (key !== oldKey) return key === undefined || old.keys.includes(key) ? oldKey : key;
      const [value, oldValue] = [now.values[index], old.values[index]];
      if (Object.is(value, oldValue)) continue;
      if ((oldValue !== undefined && oldValue !== null) || !this.isMadeLazily(value, before)) return key;
    }
    return undefined;
  }

  /** A function with a scope or arguments of its own may carry a seed, and one that was there before was chosen. */
  private isMadeLazily(value: unknown, before: Snapshot): boolean {
    if (typeof value !== 'function') return isIntlObject(value);
    if (before.has(value) || types.isProxy(value) || isNative(value)) return false;
    const { foreign, scopes } = this.closures.of(value);
    return !foreign && scopes.length > 0 && scopes.every((scope) => before.has(scope));
  }

  private take(): Snapshot | string {
    updateCatalogue();
    try {
      return this.walk();
    } catch (error) {
      if (error instanceof TooLarge) return TOO_LARGE;
      throw error;
    } finally {
      this.closures.nextRound();
      this.inspector.close();
    }
  }

  private walk(): Snapshot | string {
    const snapshot: Snapshot = new Map();
    const reader = new ContentsReader(this.inspector);
    const queue: object[] = [];
    const weakTables: object[] = [];
    /** Functions wait until the inspector can be asked about many at once, or they prove to be too many. */
    let waiting: object[] = [];
    let asked = 0;

    const reach = (value: unknown, parent: Part | undefined, key: PropertyKey): void => {
      if (!isObject(value) || snapshot.has(value)) return;
      if (snapshot.size === MAX_OBJECTS) throw new TooLarge();
      snapshot.set(value, { parent, key, owner: parent?.owner, keys: [], values: [] });
      queue.push(value);
    };
    const hold = (part: Part, key: PropertyKey, value: unknown): void => {
      const harmless = typeof key === 'string' && isHarmless(key, value, part.owner);
      if (!harmless || typeof value === 'function') reach(value, part, key);
      if (harmless || (typeof value === 'function' && isLazyDefault(key, () => this.closures.of(value).url)))
        return;
      part.keys.push(key);
      part.values.push(value);
    };
    const visit = (object: object, part: Part): void => {
      if (Variables.is(object)) {
        part.owner = object.owner;
        this.closures
          .valuesOf(object)
          .forEach((value, index) => hold(part, object.names[index] as string, value));
        // A function that calls `require` need not keep what it gets.
        if (object.has('require') && !isHarmless('require', undefined, part.owner))
          for (const child of requiredBy(object.url)) hold(part, 'require()', child);
        return;
      }
      if (this.isForeign(object)) return;
      if (typeof object === 'function' && !types.isProxy(object)) {
        const { scopes, slots } = this.closures.of(object);
        part.owner = scopes[0]?.owner ?? part.owner;
        for (const scope of scopes) reach(scope, part, UNNAMED);
        for (const [key, value] of slots) reach(value, part, key);
      }
      if (types.isWeakMap(object) || types.isWeakSet(object)) weakTables.push(object);
      const { keys, values } = reader.read(object);
      const maker = typeof object === 'function' ? object : classOf(object);
      const inClass = maker !== undefined && sourceOf(maker).startsWith('class');
      const isLazy = part.key === 'prototype' && addsMethodsLazily(part.owner);
      keys.forEach((key, index) => {
        const value = values[index];
        if (isLazy && typeof value === 'function' && !this.closures.of(value).foreign) return;
        if (
          inClass &&
          typeof value === 'function' &&
          !Object.prototype.propertyIsEnumerable.call(object, key)
        )
          this.closures.shareWithClass(value, maker);
        hold(part, key, value);
      });
    };

    reach(this.namespace, undefined, UNNAMED);
    // A weak table's entry counts when its key is the package's too. Compilers keep private fields so.
    const tried = new Map<object, number>();
    for (let next = 0; next < queue.length;) {
      for (; next < queue.length; next++) {
        const object = queue[next] as object;
        if (typeof object === 'function' && !types.isProxy(object)) waiting.push(object);
        else visit(object, snapshot.get(object) as Part);
      }
      asked += waiting.filter((fn) => !this.closures.knows(fn)).length;
      if (asked > MAX_FUNCTIONS) throw new TooLarge();
      this.closures.examineAll(waiting);
      for (const fn of waiting) visit(fn, snapshot.get(fn) as Part);
      waiting = [];
      if (next < queue.length) continue;
      for (const table of weakTables) {
        const part = snapshot.get(table) as Part;
        const isMap = types.isWeakMap(table);
        for (const key of queue.slice(tried.get(table) ?? 0, next)) {
          if (!(isMap ? WeakMap : WeakSet).prototype.has.call(table, key)) continue;
          hold(part, part.keys.length, key);
          if (isMap) hold(part, part.keys.length, WeakMap.prototype.get.call(table, key));
        }
        tried.set(table, next);
      }
    }
    return queue.some(isWebAssemblyFunction) && !queue.some(isMemory) ? HIDDEN_MEMORY : snapshot;
  }

  /** The language's, Node's or the user's. */
  private isForeign(object: object): boolean {
    if (object === globalThis || object === process.env || object === modules) return true;
    if (types.isProxy(object)) return false;
    const listed = lookUpListed(object);
    if (listed && listed.owner === undefined) return true;
    const maker = typeof object === 'function' ? object : classOf(object);
    if (maker) return this.closures.of(maker).foreign;
    return Object.hasOwn(object, '_isStdio');
  }
}

function requiredBy(url: string): object[] {
  return modules[pathOfUrl(url)]?.children ?? [];
}

function isWebAssemblyFunction(value: object): boolean {
  return typeof value === 'function' && /^function \d+\(\) \{ \[native/.test(sourceOf(value));
}

function isMemory(value: object): boolean {
  return !types.isProxy(value) && Object.getPrototypeOf(value) === WebAssembly.Memory.prototype;
}

function pathOf(part: Part, key: PropertyKey): string {
  const keys = [key];
  for (let step: Part | undefined = part; step; step = step.parent) keys.unshift(step.key);
  return keys
    .filter((step) => step !== UNNAMED)
    .map(String)
    .join('.');
}
