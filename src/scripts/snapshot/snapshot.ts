import type { Family } from '../../../adapters/values/kinds.js';

/*
 * A snapshot lists the objects of some values in the order in which a breadth-first walk meets them. What
 * objects have in common is written once, as a shape, and the rest goes into a few flat lists of numbers.
 * The same lists are written to the file, and kept to see whether the objects have changed since.
 */

/** What a value is, and so where the rest of it lies. */
export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  /** A word. */
  integer: 4,
  /** The next of `numbers`. */
  number: 5,
  /** A word: its place in `strings`. The next two are written as strings too. */
  string: 6,
  bigint: 7,
  symbol: 8,
  /** A word: its place among the snapshot's own objects. */
  own: 9,
  /** Two words: which of the cells in use has it, and its place there. */
  foreign: 10,
  /** A word: its place among the links. */
  linked: 11,
} as const;

export const ENUMERABLE = 1;
export const WRITABLE = 2;
export const CONFIGURABLE = 4;
export const ORDINARY = ENUMERABLE | WRITABLE | CONFIGURABLE;

export const LOCKS = ['open', 'closed', 'sealed', 'frozen'] as const;
export type Lock = (typeof LOCKS)[number];

export type Key = string | symbol;

/** All of an object but its contents. */
export interface Shape {
  readonly family: Family;
  /** The nearest built-in class, or `null`. */
  readonly builtin: string;
  readonly prototype: object | null;
  /** The place of its prototype among the links, unless that is a built-in one. */
  readonly link: number | undefined;
  readonly keys: readonly Key[];
  /** The attributes of each key. */
  readonly flags: readonly number[];
  readonly lock: Lock;
}

export interface Snapshot {
  /** How many values it is of. Theirs are the first tags. */
  readonly count: number;
  readonly shapes: readonly Shape[];
  /** For each object: its shape, and then as many words as `HEAD_WORDS` says. */
  readonly heads: Int32Array;
  /** For each object: its members and then its properties. */
  readonly tags: Uint8Array;
  readonly words: Int32Array;
  readonly numbers: Float64Array;
  readonly strings: readonly string[];
  /** The contents of buffers and views, one after another. */
  readonly bytes: Uint8Array;
}

/** A snapshot with the values that it is of. */
export interface Image extends Snapshot {
  readonly values: readonly unknown[];
  readonly objects: readonly object[];
  /** The objects of each cell in use. */
  readonly foreign: readonly (readonly object[])[];
  readonly linked: readonly object[];
  /** Those of its objects that hold bytes. */
  readonly views: readonly object[];
}

/** A count of members or bytes, or the place of a text in `strings`. An array has its length too, as it may have holes. */
export const HEAD_WORDS: Readonly<Record<Family, number>> = {
  Object: 0,
  Error: 0,
  Date: 0,
  Array: 2,
  Map: 1,
  Set: 1,
  ArrayBuffer: 1,
  View: 1,
  RegExp: 1,
  URL: 1,
  URLSearchParams: 1,
  Boxed: 1,
};

export const isInteger = (value: number): boolean => (value | 0) === value && (value !== 0 || 1 / value > 0);
