import type { Callable } from '../../memoise/callable.js';
import type { Rules } from './rules.js';

interface Definition {
  readonly fn: Callable;
  readonly rules: () => Rules;
}

/** Cached values, their getters, and the tracking of memoised functions. As a dependency, each counts by what defines it. */
export const definitions = new WeakMap<object, Definition>();

/** The objects that `setCached` has put a value on. Only the properties read from them count. */
export const targets = new WeakSet<object>();
