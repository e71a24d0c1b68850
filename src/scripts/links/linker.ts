import { isBuiltin, kindFor, kindOf, nameOf } from '../../../adapters/values/kinds.js';
import { isObject } from '../../../adapters/values/parts.js';
import { Refusal } from '../../../adapters/values/refusal.js';
import { NODE } from '../../dependencies/packages.js';
import { Inspector } from '../../dependencies/runtime/inspector.js';
import type { Link, Step } from '../archive/metadata.js';
import type { Key } from '../snapshot/snapshot.js';
import { Atlas, stepsTo, type Place } from './atlas.js';
import { hiddenStateOf } from './hidden-state.js';
import { functionOf, markOf } from './mark.js';
import { dataIn, follow } from './route.js';

/** The static methods by which a class hands out the instances that it keeps. */
const FACTORIES = ['create', 'of', 'for', 'getInstance'];
/** Of a package's exports, how many are looked into for what they might give out. */
const MOST_CALLED = 20;

/** A module or a top-level variable that a statement can reach, and that is there whether or not it runs. */
export interface Root {
  readonly name: string;
  readonly value: unknown;
  /** If it is an installed package: the exports that the statement names. */
  readonly exports?: readonly string[] | undefined;
}

/** Decides, for what one statement stores, which objects are copied and which are linked to, and finds the routes. */
export class Linker {
  private readonly inspector = new Inspector();
  private readonly roots: readonly Root[];
  private readonly outside: (object: object) => boolean;
  private readonly atlas: Atlas;
  private readonly links = new Map<object, Link>();
  /** Whether each prototype met so far is a package's. */
  private readonly admitted = new Map<object, boolean>();
  private charted: 'nothing' | 'packages' | 'all' = 'nothing';

  /** `outside`: whether something that is not stored has an object. `isStored`: whether an earlier cell does. */
  constructor(
    roots: readonly Root[],
    outside: (object: object) => boolean,
    isStored: (object: object) => boolean,
  ) {
    this.roots = roots;
    this.outside = outside;
    this.atlas = new Atlas(this.inspector, isStored);
  }

  /** The objects that packages are known to hold. There may be more after each class that is admitted. */
  held(): object[] {
    return [...this.atlas.places].flatMap(([object, { packaged }]) => (packaged ? [object] : []));
  }

  isLinked(object: object): boolean {
    if (this.charted === 'nothing') this.chartPackages();
    const place = this.atlas.places.get(object);
    if (place && this.links.has(object)) return true;
    if (typeof object === 'function') {
      // As decimal.js does, an instance may have its class as a property.
      const isClass = this.admitted.has(dataIn(object, 'prototype') as object);
      if (!place || !(place.packaged || isClass) || !isSteady(place)) throw new Refusal('a function');
      this.link(object, 'function', String(dataIn(object, 'name')), place.root, stepsTo(place));
    } else if (place?.packaged) this.linkHeld(object, place);
    else if (this.outside(object)) throw new Refusal('shared with something that is not stored');
    else return false;
    return true;
  }

  admit(prototype: object): void {
    if (this.admitted.has(prototype)) return;
    const hidden = hiddenStateOf(prototype);
    if (hidden) throw new Refusal(hidden);
    const kind = kindFor(prototype);
    const chain: (readonly [fn: object, owner: string | undefined])[] = [];
    for (
      let at: object | null = prototype;
      at && !isBuiltin(kindFor(at));
      at = Object.getPrototypeOf(at) as object | null
    ) {
      const fn = functionOf(at);
      if (fn) chain.push([fn, this.atlas.ownerOf(fn)]);
    }
    const label = kind.inherits
      ? 'an object that inherits from another object'
      : `an instance of ${nameOf(kind)}`;
    if (chain.some(([, owner]) => owner === NODE)) throw new Refusal(`${label}, whose state is internal`);
    const packaged = chain[0]?.[1] !== undefined;
    if (kind.inherits && chain.length === 0) throw new Refusal(label);

    this.chartAll();
    const place = this.atlas.search(prototype, kind.inherits ? 'prototype' : nameOf(kind), packaged);
    if (!place)
      throw new Refusal(
        kind.inherits ? label : `${label}, a class that no import or top-level variable leads to`,
      );
    for (const [fn, owner] of chain) if (owner !== undefined) this.atlas.open(fn, true);
    this.admitted.set(prototype, packaged);
    const name = kind.inherits ? dataIn(this.makerOf(prototype) ?? {}, 'name') : nameOf(kind);
    this.link(prototype, 'prototype', typeof name === 'string' ? name : 'Object', place.root, stepsTo(place));
  }

  vet(instance: object, keys: readonly Key[]): void {
    const refuse = (which: string): never => {
      throw new Refusal(`an instance of ${nameOf(kindOf(instance))}, ${which}`);
    };
    for (const table of this.atlas.weakTables) if (table.has(instance)) refuse('whose state is in a WeakMap');
    const isBare = keys.length === 0 && kindOf(instance).family === 'Object';
    if (isBare && this.admitted.get(Object.getPrototypeOf(instance) as object))
      refuse('which has no visible state');
  }

  linkFor(object: object): Link | undefined {
    return this.links.get(object);
  }

  close(): void {
    this.inspector.close();
  }

  private makerOf(prototype: object): object | undefined {
    return [...this.atlas.places.keys()].find(
      (fn) => typeof fn === 'function' && dataIn(fn, 'prototype') === prototype,
    );
  }

  private chartPackages(): void {
    this.charted = 'packages';
    const packages = this.roots.filter(({ exports }) => exports);
    for (const { name, value } of packages) this.atlas.addRoot(name, value, true);
    for (const { value, exports = [] } of packages) {
      for (const name of exports.slice(0, MOST_CALLED)) {
        const fn = isObject(value) && dataIn(value, name);
        if (typeof fn === 'function') this.atlas.open(fn, true);
      }
    }
  }

  private chartAll(): void {
    if (this.charted === 'nothing') this.chartPackages();
    if (this.charted === 'all') return;
    this.charted = 'all';
    // A class is best known by its own name, and not by way of an instance or an heir.
    const roots = this.roots.filter(({ exports }) => !exports);
    for (const { name, value } of roots.toSorted((a, b) => rank(a.value) - rank(b.value)))
      this.atlas.addRoot(name, value, false);
  }

  private linkHeld(object: object, place: Place): void {
    const kind = kindOf(object);
    const made = this.routeByClass(object, place);
    if (!made && !isSteady(place)) throw new Refusal('an object that a package keeps in a table');
    this.link(object, 'object', nameOf(kind), ...(made ?? [place.root, stepsTo(place)]));
  }

  /** A singleton may be made at its first use, which a later run may skip. So its class is asked for it, if it can be. */
  private routeByClass(object: object, { step }: Place): [root: string, steps: Step[]] | undefined {
    const [maker] = kindOf(object).classes;
    const home = maker && this.atlas.places.get(maker);
    if (!maker || !home) return undefined;
    const getters = Object.entries(Object.getOwnPropertyDescriptors(maker)).filter(
      ([, property]) => 'get' in property,
    );
    const factories = FACTORIES.filter((name) => typeof dataIn(maker, name) === 'function');
    const key = step?.[0] === 'variable' ? [] : (step?.slice(1) ?? []);
    const asks = [
      ...getters.map(([name]): Step => ['getter', name]),
      ...factories.map((name): Step => ['call', name, ...key]),
    ];
    const ask = asks.find((each) => follow(maker, [each], this.inspector) === object);
    return ask && [home.root, [...stepsTo(home), ask]];
  }

  private link(target: object, kind: Link['kind'], name: string, root: string, steps: Step[]): void {
    const mark = markOf(target, kind);
    if (mark === undefined) throw new Refusal('a large object that a package holds');
    this.links.set(target, { kind, name, root, steps, mark });
  }
}

/** What a package has put in a `Map`, it will not have there in a run that skips the statement. */
function isSteady(place: Place): boolean {
  return stepsTo(place).every(([how]) => how !== 'entry');
}

function rank(value: unknown): number {
  if (typeof value !== 'function') return Infinity;
  let depth = 0;
  for (let parent: unknown = value; typeof parent === 'function'; parent = Object.getPrototypeOf(parent))
    depth++;
  return depth;
}
