import { MemoiseError } from '../../adapters/contract/errors.js';
import { copyOf } from '../../adapters/values/copy.js';
import { isObject } from '../../adapters/values/parts.js';
import { Refusal } from '../../adapters/values/refusal.js';
import type { AnyFunction } from '../../adapters/values/source.js';
import { cacheKey } from './cache-key.js';
import { identityOf, LOCAL_NAMING, PortableNaming, type Naming } from './naming.js';
import { TypeTag } from './tokens.js';
import { usesThis } from './uses-this.js';
import { Excess, isSignal, Walk } from './walk.js';

export interface KeyRules {
  readonly key: ((...args: unknown[]) => unknown) | undefined;
  readonly omitArgs: readonly number[];
  readonly byIdentity: boolean;
  /** Whether keys must mean the same in other processes. */
  readonly portable: boolean;
  /** What else joins the key: digests of the function's code, and of that with all it reads. */
  readonly tracking: { readonly code: string; readonly changes: boolean; digest(): string } | undefined;
}

export interface Invocation {
  readonly receiver: unknown;
  readonly args: readonly unknown[];
}

const isRecord = (value: object): boolean => Object.getPrototypeOf(value) === Object.prototype;

export const REMEDY =
  'Choose what counts with the `key` option, leave the argument out with `omitArgs`, or give its class a [cacheKey]() method.';

const RECEIVER = new TypeTag('this');
/** A longer walk is not kept for the next call, so that it holds no large arguments alive. */
const LONGEST_KEPT = 256;

/** Hits allocate no walk: they reuse this one. A getter that calls a memoised function gets another. */
let spare: Walk | undefined;

export function giveBack(walk: Walk): void {
  if (walk.heavy || walk.length > LONGEST_KEPT) return;
  walk.length = 0;
  walk.mutable = false;
  walk.plainData = true;
  walk.weakKeys = walk.signals = walk.visited = undefined;
  spare = walk;
}

/** Decides which parts of a call count, and flattens them. */
export class Keyer {
  /** Whether a call with one plain argument has that argument as its key. */
  readonly direct: boolean;
  /** Whether a receiver has counted in any call. */
  sawReceiver = false;
  /** Whether all the arguments count, and nothing else does. */
  readonly plain: boolean;
  readonly byIdentity: boolean;
  /** Whether the function uses `this`, and its `key` does not. */
  readonly ignoresReceiver: boolean;
  readonly rules: KeyRules;
  readonly naming: Naming;
  /** Whether the function uses `this`. */
  readonly withReceiver: boolean;
  private readonly name: string;

  constructor(fn: AnyFunction, name: string, rules: KeyRules) {
    this.rules = rules;
    this.name = name;
    this.naming = rules.portable ? new PortableNaming() : LOCAL_NAMING;
    this.withReceiver = usesThis(fn);
    this.byIdentity = rules.byIdentity;
    this.ignoresReceiver = this.withReceiver && rules.key !== undefined && !usesThis(rules.key);
    this.direct = !this.withReceiver && !rules.key && !rules.tracking && !rules.omitArgs.includes(0);
    this.plain = this.direct && rules.omitArgs.length === 0;
  }

  /** The call's tokens. Hand the walk to `giveBack` when done with it. */
  read(receiver: unknown, args: readonly unknown[], visited?: Set<object>): Walk {
    if (!this.plain) return this.readAny(receiver, args, visited);
    const walk = this.newWalk(visited);
    if (this.byIdentity) noteSignals(walk, args);
    this.writeArguments(walk, args);
    return walk;
  }

  /** The call as it is now, for a run that starts later. What does not count by value is shared. */
  preserve({ receiver, args }: Invocation): Invocation {
    const { key, omitArgs, portable } = this.rules;
    // What `key` passes over may be huge, so only its top level is copied.
    if (key)
      return {
        receiver,
        args: args.map((argument) =>
          copyOf(
            argument,
            (value, opacity) => value !== argument || opacity !== undefined || !isRecord(value),
          ),
        ),
      };
    const counted = args.map((argument, position) => (omitArgs.includes(position) ? undefined : argument));
    counted.push(this.withReceiver && portable ? receiver : undefined);
    const copies = copyOf(counted, (value, opacity) => opacity !== undefined || cacheKey in value);
    return {
      receiver: copies.pop() ?? receiver,
      args: copies.map((copy, position) => copy ?? args[position]),
    };
  }

  /** Where in a call's key something that counts by identity is. */
  pathTo(target: WeakKey, { receiver, args }: Invocation): string {
    const { key, omitArgs } = this.rules;
    const opaque = (value: WeakKey): TypeTag => {
      if (value === target) throw new Refusal();
      return identityOf(value);
    };
    for (const [position, part] of key
      ? [key.apply(receiver, args as unknown[])].entries()
      : args.entries()) {
      const root = key ? 'the result of `key`' : `argument ${position}`;
      if (part === target) return root;
      try {
        if (!omitArgs.includes(position)) new Walk({ ...LOCAL_NAMING, opaque }).root(part);
      } catch (error) {
        return Refusal.at('', error).pathFrom(root);
      }
    }
    return key ? 'a part of the result of `key`' : 'an argument';
  }

  private readAny(receiver: unknown, args: readonly unknown[], visited: Set<object> | undefined): Walk {
    const { key, omitArgs, byIdentity, tracking } = this.rules;
    const tracked = tracking?.digest();
    const chosen = key?.apply(receiver, args as unknown[]);
    const walk = this.newWalk(visited);
    if (tracked !== undefined) {
      walk.primitive(tracked);
      walk.mutable = tracking?.changes === true;
    }
    if (key || byIdentity || omitArgs.length > 0) noteSignals(walk, args);
    if (key) {
      walk.mutable ||= isObject(receiver) || args.some(isObject);
      for (const part of byIdentity && Array.isArray(chosen) ? chosen : [chosen])
        this.write(walk, part, 'the result of `key`');
      return walk;
    }
    if (this.withReceiver && receiver !== undefined && receiver !== globalThis) {
      this.sawReceiver = true;
      walk.typeTag(RECEIVER);
      if (isObject(receiver) && !this.rules.portable) walk.identity(receiver, '');
      else this.write(walk, receiver, 'this');
    }
    this.writeArguments(walk, args);
    return walk;
  }

  private newWalk(visited: Set<object> | undefined): Walk {
    const walk = spare ?? new Walk(this.naming);
    spare = undefined;
    walk.naming = this.naming;
    walk.visited = visited;
    return walk;
  }

  private writeArguments(walk: Walk, args: readonly unknown[]): void {
    const { omitArgs } = this.rules;
    // A signal counts as `undefined`, or as absent if nothing that counts follows it.
    let skipped = 0;
    for (let position = 0; position < args.length; position++) {
      const argument = args[position];
      if (omitArgs.length > 0 && omitArgs.includes(position)) continue;
      if (typeof argument === 'object' && isSignal(argument)) {
        walk.signal(argument);
        skipped++;
        continue;
      }
      for (; skipped > 0; skipped--) walk.primitive(undefined);
      this.write(walk, argument, position);
    }
  }

  write(walk: Walk, value: unknown, place: number | string): void {
    if (this.rules.byIdentity && isObject(value)) return walk.identity(value, '');
    try {
      walk.root(value);
    } catch (error) {
      throw this.refuse(Refusal.at('', error), typeof place === 'number' ? `argument ${place}` : place);
    }
  }

  private refuse(refusal: Refusal, root: string): MemoiseError {
    const excess = refusal instanceof Excess;
    const where = excess ? root : refusal.pathFrom(root);
    const message = `${this.name} cannot tell this call from others: ${where} is ${refusal.message}. ${REMEDY}`;
    const options = refusal.cause === undefined ? undefined : { cause: refusal.cause };
    return new MemoiseError(excess ? 'ARGUMENTS_TOO_LARGE' : 'UNKEYABLE_ARGUMENT', message, options);
  }
}

/** Finds signals in arguments that the walk will not read, at no cost for their size. */
function noteSignals(walk: Walk, args: readonly unknown[]): void {
  for (const argument of args) {
    if (typeof argument !== 'object' || argument === null) continue;
    const signal: unknown = isSignal(argument)
      ? argument
      : Object.getOwnPropertyDescriptor(argument, 'signal')?.value;
    if (isSignal(signal)) walk.signal(signal);
  }
}
