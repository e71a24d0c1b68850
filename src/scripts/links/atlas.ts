import { types } from 'node:util';
import { isBuiltin, kindFor } from '../../../adapters/values/kinds.js';
import { isObject } from '../../../adapters/values/parts.js';
import { isNative, sourceOf } from '../../../adapters/values/source.js';
import { NODE, packageOf } from '../../dependencies/packages.js';
import { platformObjects } from '../../dependencies/runtime/catalogue.js';
import { valueIn, type Inspector } from '../../dependencies/runtime/inspector.js';
import type { Step } from '../archive/metadata.js';
import { ENGINE } from '../compile/plan.js';
import { dataIn } from './route.js';

/** For each place that a search starts from. A package's data, such as its locales, can be far larger. */
const MOST_CHARTED = 20_000;
const LONGEST_LIST = 2000;
/** The inspector takes about a millisecond for each function. */
const MOST_OPENED = 1000;

export interface Place {
  readonly root: string;
  readonly parent: Place | undefined;
  readonly step: Step | undefined;
  /** It is a package that holds it. */
  readonly packaged: boolean;
}

export function stepsTo(place: Place): Step[] {
  const steps: Step[] = [];
  for (let at: Place | undefined = place; at?.step; at = at.parent) steps.unshift(at.step);
  return steps;
}

/** The objects that can be reached from some modules and variables, each with a short way to it. */
export class Atlas {
  readonly places = new Map<object, Place>();
  /** The WeakMaps and WeakSets that packages hold. */
  readonly weakTables: (WeakMap<object, unknown> | WeakSet<object>)[] = [];
  private readonly inspector: Inspector;
  private readonly isStored: (object: object) => boolean;
  private readonly opened = new Set<object>();
  private readonly platform = new Set<object>([...platformObjects(), globalThis, process, process.env]);

  constructor(inspector: Inspector, isStored: (object: object) => boolean) {
    this.inspector = inspector;
    this.isStored = isStored;
  }

  addRoot(root: string, value: unknown, packaged: boolean): void {
    this.chart([[value, { root, parent: undefined, step: undefined, packaged }]]);
  }

  /** `name@version` of the package in which a function was written; `undefined` for the user's own. */
  ownerOf(fn: object): string | undefined {
    const { scriptId } = this.inspector.internalsOf(fn);
    return scriptId === undefined ? NODE : packageOf(this.inspector.urlOf(scriptId));
  }

  /** Takes in what a charted function closes over, such as its module's variables. */
  open(fn: object, packaged: boolean): void {
    const parent = this.places.get(fn);
    if (!parent || this.opened.has(fn)) return;
    this.opened.add(fn);
    const seen = new Set<string>();
    const found: [unknown, Place][] = [];
    for (const scope of this.inspector.internalsOf(fn).scopes) {
      // The script's variables are roots, or else out of bounds.
      if (Object.hasOwn(scope.object, ENGINE)) break;
      for (const name of Object.keys(scope.object)) {
        if (!seen.has(name))
          found.push([
            valueIn(scope, name),
            { root: parent.root, parent, step: ['variable', name], packaged },
          ]);
        seen.add(name);
      }
    }
    this.chart(found);
  }

  /** Looks into one function after another, those that name it first, until it has been charted. */
  search(target: object, name: string, packaged: boolean): Place | undefined {
    const sources = new Map<object, boolean>();
    while (!this.places.has(target) && this.opened.size < MOST_OPENED) {
      const closed = [...this.places].filter(
        ([fn, place]) => typeof fn === 'function' && !this.opened.has(fn) && (packaged || !place.packaged),
      );
      for (const [fn] of closed) if (!sources.has(fn)) sources.set(fn, sourceOf(fn).includes(name));
      const likely = closed.filter(([fn]) => sources.get(fn));
      if (closed.length === 0) break;
      for (const [fn, place] of (likely.length > 0 ? likely : closed).slice(0, 50))
        if (!this.places.has(target)) this.open(fn, place.packaged || this.ownerOf(fn) !== undefined);
    }
    return this.places.get(target);
  }

  private chart(queue: [unknown, Place][]): void {
    const most = this.places.size + MOST_CHARTED;
    for (const [value, place] of queue) {
      if (!isObject(value) || this.places.has(value) || this.isOutOfBounds(value)) continue;
      if (this.places.set(value, place).size > most) return;
      if (place.packaged && (types.isWeakMap(value) || types.isWeakSet(value))) this.weakTables.push(value);
      const add = (next: unknown, step: Step): void => {
        if (isObject(next) && !this.places.has(next)) queue.push([next, { ...place, parent: place, step }]);
      };
      const isLong = ArrayBuffer.isView(value) || (Array.isArray(value) && value.length > LONGEST_LIST);
      for (const key of isLong ? [] : Object.getOwnPropertyNames(value))
        add(dataIn(value, key), ['property', key]);
      add(Object.getPrototypeOf(value), ['prototype']);
      if (types.isMap(value) && value.size <= MOST_CHARTED)
        Map.prototype.forEach.call(value, (member, key) =>
          add(member, ['entry', typeof key === 'string' ? key : '']),
        );
    }
  }

  private isOutOfBounds(value: object): boolean {
    if (types.isProxy(value) || this.platform.has(value) || this.isStored(value)) return true;
    if (typeof value === 'function') return isNative(value);
    // A CommonJS `module` leads to every other one.
    if (Object.hasOwn(value, 'exports') && Object.hasOwn(value, 'children')) return true;
    const maker = dataIn(value, 'constructor');
    return typeof maker === 'function' && maker.prototype === value && isBuiltin(kindFor(value));
  }
}
