import { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { backendOf } from '../../../adapters/contract/cache.js';
import { kindOf } from '../../../adapters/values/kinds.js';
import { isObject, partsOf } from '../../../adapters/values/parts.js';
import { cacheKey } from '../../keys/cache-key.js';
import { sharedSymbolTypeTag } from '../../keys/naming.js';
import { isModule, lookUpListed, updateCatalogue } from '../runtime/catalogue.js';
import { definitions } from './definitions.js';
import { listedFileDigest } from '../digests/files.js';
import { readFunction } from './functions.js';
import { Hasher } from '../digests/hasher.js';
import { Inspector } from '../runtime/inspector.js';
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
import {
  inheritedMethod,
  inheritsFromProxy,
  memberOf,
  processState,
  settingsOf,
} from '../runtime/platform.js';
import type { Host, Met, Reader } from './reader.js';
import type { Rules } from './rules.js';
import { fieldTablesOf, WeakTables, type NamedTable } from './weak-tables.js';

/** One thing that a result depends on. */
export interface Dependency {
  readonly name: string;
  readonly kind: DependencyKind;
  readonly digest: string;
}

/**
 * One pass over values and all that they lead to, which runs none of the user's code. Objects come
 * apart as they do for keys, but here their order and their sharing count too, and each is read once,
 * unless a later subject takes in more of it.
 */
export class Reading implements Reader, Met {
  readonly inspector = new Inspector();
  readonly host: Host | undefined;
  readonly places = new Map<object, Place>();
  /** The digest being made. */
  hasher = new Hasher();
  readonly ownScripts = new Set<string | undefined>();
  readonly classes = new Set<object>();
  private readonly subjects: Subject[] = [];
  private readonly timesNamed = new Map<string, number>();
  private readonly found: Dependency[] = [];
  private readonly symbols = new Map<symbol, number>();
  private readonly tables = new WeakTables();
  private readonly checks: ((met: Met) => void)[] = [];
  private unread: Place[] = [];
  /** What the subject being read has turned out to be. */
  private kind: DependencyKind = 'variable';
  private catalogued = false;
  private done = 0;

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

  /** Reads the subjects that have not been read. It gives the same list each time. */
  finish(): Dependency[] {
    try {
      do {
        while (this.done < this.subjects.length) this.readSubject(this.subjects[this.done++] as Subject);
        const met = (): WeakKey[] => [...this.places.keys(), ...this.symbols.keys()];
        for (const entries of this.tables.newEntries(met)) this.add(entries);
      } while (this.done < this.subjects.length);
      for (const check of this.checks) check(this);
      return this.found;
    } finally {
      this.inspector.close();
    }
  }

  lastly(check: (met: Met) => void): void {
    this.checks.push(check);
  }

  catalogue(): void {
    if (!this.catalogued) updateCatalogue();
    this.catalogued = true;
  }

  value(value: unknown, parent: Place | Subject, step: Place['step']): void {
    if (typeof value === 'symbol') return this.symbol(value);
    if (!isObject(value)) return this.hasher.primitive(value);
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

  properties(place: Place, holder: object, keys: readonly (string | symbol)[]): void {
    const { skip } = place.subject.rules;
    const module = isModule(holder);
    for (const key of keys) {
      if (skip.length > 0 && isSkipped(place, key, skip)) continue;
      const descriptor: { value?: unknown; get?: unknown; set?: unknown; enumerable?: boolean } = module
        ? { value: memberOf(holder, key, true), enumerable: true }
        : (Object.getOwnPropertyDescriptor(holder, key) ?? {});
      this.value(key, place, key);
      if (!descriptor.enumerable) this.hasher.word('unlisted');
      if ('value' in descriptor) this.value(descriptor.value, place, key);
      else {
        this.hasher.word('accessor');
        this.value(descriptor.get, place, key);
        this.value(descriptor.set, place, key);
      }
    }
    this.hasher.word('end');
  }

  hidden(place: Place, slots: ReadonlyMap<string, unknown>): void {
    for (const [name, value] of slots) {
      this.hasher.primitive(name);
      this.value(value, place, name);
    }
    this.hasher.word('end');
  }

  fieldTables(place: Place, tables: readonly NamedTable[]): void {
    for (const [name, table] of tables)
      if (!place.subject.rules.skip.includes(name)) this.value(table, place, name);
  }

  refuse(place: Place, what: string): void {
    const { subject } = place;
    if (subject.reach !== 'shallow') {
      if (!this.host?.refused) throw unhashable(subject, stepsTo(place), what);
      this.host.refused(subject.name + stepsTo(place), what);
    }
    this.hasher.word('unread');
  }

  private reference({ subject, index }: Place, from: Subject): void {
    this.hasher.word(subject === from ? `@${index}` : `@${JSON.stringify(subject.name)}${index}`);
  }

  private readSubject(subject: Subject): void {
    this.hasher = new Hasher();
    this.unread = [];
    this.kind = subject.kind;
    this.value(subject.value, subject, '');
    for (let index = 0; index < this.unread.length; index++) this.readObject(this.unread[index] as Place);
    this.found.push({ name: subject.name, kind: this.kind, digest: this.hasher.digest() });
  }

  named(place: Place, label: string): void {
    this.hasher.primitive(label);
    if (!place.parent && this.kind !== 'code') this.kind = 'package';
  }

  private readObject(place: Place): void {
    const { value, subject } = place;
    const { hasher } = this;
    const definition = definitions.get(value);
    if (definition) {
      // It is read by its own rules, whoever meets it.
      if (!place.earlier)
        this.addRoot(definition.fn, definition.rules(), `${subject.name}${stepsTo(place)} > `);
      return hasher.word('cached');
    }
    if (this.host?.knows(value, hasher)) return;
    if (types.isProxy(value)) return this.hidden(place, this.inspector.internalsOf(value).hidden);
    if (typeof value === 'function') return readFunction(this, place);
    if (value === globalThis)
      return isUsers(subject)
        ? this.refuse(place, 'the global object, used as a whole')
        : hasher.word('global');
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
    if (!custom && this.tables.take(place)) return hasher.word('weak');
    if (!custom && value instanceof AsyncLocalStorage)
      return this.refuse(place, 'an AsyncLocalStorage, whose store is internal');
    if (!custom && kind.internal) {
      const settings = settingsOf(value);
      return settings === undefined ? this.refuse(place, kind.internal) : hasher.primitive(settings);
    }

    hasher.word(kind.builtin);
    for (const maker of kind.classes) this.classes.add(maker);
    if (kind.inherits) this.value(Object.getPrototypeOf(value), place, '__proto__');
    else if (kind.classes[0]) this.value(kind.classes[0], place, 'constructor');
    if (custom) return this.value(custom.call(value), place, cacheKey);

    const { state, members, keys } = partsOf(value, kind);
    if (state instanceof Uint8Array) hasher.bytes(state);
    else hasher.primitive(state);
    hasher.word(members.length);
    if (!hasher.numbers(members))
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
    this.hasher.word(
      sharedSymbolTypeTag(symbol)?.text ??
        JSON.stringify(['symbol', symbol.description, this.symbols.get(symbol)]),
    );
  }
}
