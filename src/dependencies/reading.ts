import { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { backendOf } from '../../adapters/contract/cache.js';
import { kindOf } from '../../adapters/values/kinds.js';
import { isObject, partsOf } from '../../adapters/values/parts.js';
import { cacheKey } from '../keys/cache-key.js';
import { sharedSymbolTypeTag } from '../keys/naming.js';
import { isModule, lookUpListed, updateCatalogue } from './catalogue.js';
import { definitions } from './definitions.js';
import { listedFileDigest } from './files.js';
import { readFunction } from './functions.js';
import { Imprint } from './imprint.js';
import { Inspector, type Scope } from './inspector.js';
import {
  covers,
  isSkipped,
  isUsers,
  stepsTo,
  unhashable,
  type DependencyKind,
  type Place,
  type Subject,
} from './place.js';
import { inheritedMethod, inheritsFromProxy, processState, settingsOf } from './platform.js';
import type { Rules } from './rules.js';
import { memberOf } from './variables.js';
import { fieldTablesOf, WeakTables, type NamedTable } from './weak-tables.js';

/** One thing that a result depends on. */
export interface Dependency {
  readonly name: string;
  readonly kind: DependencyKind;
  readonly digest: string;
}

/** For a caller that keeps its own account of some variables, and of `process`: the script engine. */
export interface Host {
  /** Whether a variable is the host's, and so is not to be followed. */
  claims(scope: Scope, name: string): boolean;
  /** Whether a function may be known without the inspector. If so, it has written it. */
  knows(value: object, imprint: Imprint): boolean;
  /** Hears of what cannot be read, in place of an error. */
  refused?(name: string, what: string): void;
}

/**
 * One pass over values and all that they lead to, which runs none of the user's code. Objects come
 * apart as they do for keys, but here their order and their sharing count too, and each is read once,
 * unless a later subject takes in more of it.
 */
export class Reading {
  readonly inspector = new Inspector();
  readonly host: Host | undefined;
  /** Every object met, in order. */
  readonly places = new Map<object, Place>();
  /** The digest being made. */
  imprint = new Imprint();
  /** The scripts known to be the user's own. */
  readonly ownScripts = new Set<string | undefined>();
  /** The classes of the instances that have been read. */
  readonly classes = new Set<object>();
  private readonly subjects: Subject[] = [];
  private readonly timesNamed = new Map<string, number>();
  private readonly found: Dependency[] = [];
  private readonly symbols = new Map<symbol, number>();
  private readonly tables = new WeakTables();
  private readonly checks: (() => void)[] = [];
  private unread: Place[] = [];
  /** What the subject being read has turned out to be. */
  private kind: DependencyKind = 'variable';
  private catalogued = false;

  constructor(host?: Host) {
    this.host = host;
  }

  /** Names must be distinct, though a getter and its setter, say, read under the same one. */
  add(subject: Subject): void {
    const times = (this.timesNamed.get(subject.name) ?? 0) + 1;
    this.timesNamed.set(subject.name, times);
    this.subjects.push(times === 1 ? subject : { ...subject, name: `${subject.name} (${times})` });
  }

  /** Adds a function, with its `extra` and `files`. */
  addRoot(fn: object, rules: Rules, prefix = ''): void {
    const reach = 'user';
    this.add({ name: `${prefix}code`, variable: '', kind: 'code', value: fn, rules, reach });
    if (rules.extra !== undefined)
      this.add({
        name: `${prefix}extra`,
        variable: 'extra',
        kind: 'extra',
        value: rules.extra,
        rules,
        reach,
      });
    for (const file of rules.files)
      this.found.push({ name: prefix + file, kind: 'file', digest: listedFileDigest(file) });
  }

  finish(): Dependency[] {
    try {
      let done = 0;
      do {
        for (; done < this.subjects.length; done++) this.readSubject(this.subjects[done] as Subject);
        const met = (): WeakKey[] => [...this.places.keys(), ...this.symbols.keys()];
        for (const entries of this.tables.newEntries(met)) this.add(entries);
      } while (done < this.subjects.length);
      for (const check of this.checks) check();
      return this.found;
    } finally {
      this.inspector.close();
    }
  }

  /** Puts off a check until everything has been met. */
  lastly(check: () => void): void {
    this.checks.push(check);
  }

  catalogue(): void {
    if (!this.catalogued) updateCatalogue();
    this.catalogued = true;
  }

  /** Writes a primitive, or a reference to an object, which is read in its turn. */
  value(value: unknown, parent: Place | Subject, step: Place['step']): void {
    if (typeof value === 'symbol') return this.symbol(value);
    if (!isObject(value)) return this.imprint.primitive(value);
    const subject = 'subject' in parent ? parent.subject : parent;
    const earlier = this.places.get(value);
    let place = earlier;
    while (place && !covers(place.subject, subject)) place = place.earlier;
    if (!place) {
      if (earlier) this.reference(earlier, subject);
      place = {
        subject,
        index: this.unread.length,
        value,
        parent: 'subject' in parent ? parent : undefined,
        step,
        earlier,
      };
      this.places.set(value, place);
      this.unread.push(place);
    }
    this.reference(place, subject);
  }

  /** Writes own properties, with a getter or setter as the function that it is. */
  properties(place: Place, holder: object, keys: readonly (string | symbol)[]): void {
    const { skip } = place.subject.rules;
    const module = isModule(holder);
    for (const key of keys) {
      if (skip.length > 0 && isSkipped(place, key, skip)) continue;
      const descriptor: { value?: unknown; get?: unknown; set?: unknown; enumerable?: boolean } = module
        ? { value: memberOf(holder, key, true), enumerable: true }
        : (Object.getOwnPropertyDescriptor(holder, key) ?? {});
      this.value(key, place, key);
      if (!descriptor.enumerable) this.imprint.word('unlisted');
      if ('value' in descriptor) this.value(descriptor.value, place, key);
      else {
        this.imprint.word('accessor');
        this.value(descriptor.get, place, key);
        this.value(descriptor.set, place, key);
      }
    }
    this.imprint.word('end');
  }

  hidden(place: Place, slots: ReadonlyMap<string, unknown>): void {
    for (const [name, value] of slots) {
      this.imprint.primitive(name);
      this.value(value, place, name);
    }
    this.imprint.word('end');
  }

  fieldTables(place: Place, tables: readonly NamedTable[]): void {
    for (const [name, table] of tables)
      if (!place.subject.rules.skip.includes(name)) this.value(table, place, name);
  }

  /** What cannot be read at a package's top level is taken to be its own affair. */
  refuse(place: Place, what: string): void {
    const { subject } = place;
    if (subject.reach !== 'shallow') {
      if (!this.host?.refused) throw unhashable(subject, stepsTo(place), what);
      this.host.refused(subject.name + stepsTo(place), what);
    }
    this.imprint.word('unread');
  }

  private reference({ subject, index }: Place, from: Subject): void {
    this.imprint.word(subject === from ? `@${index}` : `@${JSON.stringify(subject.name)}${index}`);
  }

  private readSubject(subject: Subject): void {
    this.imprint = new Imprint();
    this.unread = [];
    this.kind = subject.kind;
    this.value(subject.value, subject, '');
    for (let index = 0; index < this.unread.length; index++) this.readObject(this.unread[index] as Place);
    this.found.push({ name: subject.name, kind: this.kind, digest: this.imprint.digest() });
  }

  /** Writes something that counts by name. */
  named(place: Place, label: string): void {
    this.imprint.primitive(label);
    if (!place.parent && this.kind !== 'code') this.kind = 'package';
  }

  private readObject(place: Place): void {
    const { value, subject } = place;
    const { imprint } = this;
    const definition = definitions.get(value);
    if (definition) {
      // It is read by its own rules, whoever meets it.
      if (!place.earlier)
        this.addRoot(definition.fn, definition.rules(), `${subject.name}${stepsTo(place)} > `);
      return imprint.word('cached');
    }
    if (this.host?.knows(value, imprint)) return;
    if (types.isProxy(value)) return this.hidden(place, this.inspector.internalsOf(value).hidden);
    if (typeof value === 'function') return readFunction(this, place);
    if (value === globalThis)
      return isUsers(subject)
        ? this.refuse(place, 'the global object, used as a whole')
        : imprint.word('global');
    if (value === process && isUsers(subject) && !this.host)
      return this.value(processState(), place, 'state');
    if (value === process.env && isUsers(subject)) return this.value({ ...process.env }, place, 'state');
    if (inheritsFromProxy(value)) return this.refuse(place, 'an object that inherits from a proxy');
    if (backendOf(value)) return this.refuse(place, 'a cache');

    const kind = kindOf(value);
    if (!this.host || kind.classes.length > 0 || Object.hasOwn(value, Symbol.toStringTag)) this.catalogue();
    const listed = lookUpListed(value);
    if (listed && (subject.rules.localOnly || !listed.owner)) return this.named(place, listed.label);
    const custom = inheritedMethod(value, cacheKey);
    if (!custom && this.tables.take(place)) return imprint.word('weak');
    if (!custom && value instanceof AsyncLocalStorage)
      return this.refuse(place, 'an AsyncLocalStorage, whose store is internal');
    if (!custom && kind.internal) {
      const settings = settingsOf(value);
      return settings === undefined ? this.refuse(place, kind.internal) : imprint.primitive(settings);
    }

    imprint.word(kind.builtin);
    for (const maker of kind.classes) this.classes.add(maker);
    if (kind.inherits) this.value(Object.getPrototypeOf(value), place, '__proto__');
    else if (kind.classes[0]) this.value(kind.classes[0], place, 'constructor');
    if (custom) return this.value(custom.call(value), place, cacheKey);

    const { state, members, keys } = partsOf(value, kind);
    if (state instanceof Uint8Array) imprint.bytes(state);
    else imprint.primitive(state);
    imprint.word(members.length);
    if (!imprint.numbers(members))
      for (let index = 0; index < members.length; index++) this.value(members[index], place, index);
    const incidental = kind.family === 'Error' ? 'stack' : types.isArgumentsObject(value) && 'callee';
    this.properties(place, value, incidental ? keys.filter((key) => key !== incidental) : keys);
    if (kind.hidden) this.privateFields(place, kind.classes);
  }

  private privateFields(place: Place, classes: readonly object[]): void {
    this.hidden(place, this.inspector.internalsOf(place.value).hidden);
    for (const maker of classes) this.fieldTables(place, fieldTablesOf(maker, this.inspector));
  }

  private symbol(symbol: symbol): void {
    if (!this.symbols.has(symbol)) this.symbols.set(symbol, this.symbols.size);
    this.imprint.word(
      sharedSymbolTypeTag(symbol)?.text ??
        JSON.stringify(['symbol', symbol.description, this.symbols.get(symbol)]),
    );
  }
}
