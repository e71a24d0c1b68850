import type { Hasher } from '../digests/hasher.js';
import type { Inspector, Scope } from '../runtime/inspector.js';
import type { Place, Subject } from './place.js';
import type { NamedTable } from './weak-tables.js';

/* A function leads to values, and values to functions. These are what the reading of a function may ask of the rest. */

/** For a caller that keeps its own account of some variables, and of `process`: the script engine. */
export interface Host {
  /** Whether a variable is the host's, and so is not to be followed. */
  claims(scope: Scope, name: string): boolean;
  /** Whether a function may be known without the inspector. If so, it has written it. */
  knows(value: object, hasher: Hasher): boolean;
  /** Hears of what cannot be read, in place of an error. */
  refused?(name: string, what: string): void;
}

/** Takes the subjects that are found on the way, each to be read later into a digest of its own. */
export interface Collector {
  readonly host: Host | undefined;
  add(subject: Subject): void;
  /** Brings the catalogue up to date, once in a reading. */
  catalogue(): void;
}

/** Writes into the digest of the subject being read. */
export interface Writer {
  readonly hasher: Hasher;
  /** Writes a primitive, or a reference to an object, which is read in its turn. */
  value(value: unknown, parent: Place, step: Place['step']): void;
  /** Writes own properties, with a getter or setter as the function that it is. */
  properties(place: Place, holder: object, keys: readonly (string | symbol)[]): void;
  /** Writes the slots that only the inspector shows. */
  hidden(place: Place, slots: ReadonlyMap<string, unknown>): void;
  fieldTables(place: Place, tables: readonly NamedTable[]): void;
  /** Writes something that counts by name. */
  named(place: Place, label: string): void;
  /** Throws, or tells the host. What cannot be read at a package's top level is taken to be its own affair. */
  refuse(place: Place, what: string): void;
}

/** What a reading has met. */
export interface Met {
  /** Every object, in order. */
  readonly places: ReadonlyMap<object, Place>;
  /** The classes of the instances. */
  readonly classes: ReadonlySet<object>;
}

export interface Reader extends Collector, Writer {
  readonly inspector: Inspector;
  /** The scripts known to be the user's own. */
  readonly ownScripts: Set<string | undefined>;
  /** Puts off a check until everything has been met. */
  lastly(check: (met: Met) => void): void;
}
