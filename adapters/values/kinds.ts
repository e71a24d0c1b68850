import { hasPrivateState } from './private-state.js';
import { connectionOf, protocolOf } from './protocols.js';
import { isNative } from './source.js';
import { FAMILIES, type Family } from './table/builtins.js';
import { ruleFor } from './table/index.js';
import type { Rule } from './table/rule.js';

export type { Family };

/** What a prototype says about the objects that have it. */
export interface Kind {
  readonly family: Family;
  /** The nearest built-in class, such as `TypeError`, or `null` for no prototype. */
  readonly builtin: string;
  /** The classes above the built-in one, most derived first. */
  readonly classes: readonly { readonly name: string }[];
  /** Its prototype is an ordinary object, as after `Object.create(defaults)`. */
  readonly inherits: boolean;
  /** Why its own properties are not all there is to it, if so. */
  readonly hidden: string | undefined;
  /** The same, if the reason is more than private fields. */
  readonly internal: string | undefined;
  /** Why it cannot be read whole even with its rule. */
  readonly opaque: string | undefined;
  /** The table's rule for its class, or for one that it extends. */
  readonly rule: Rule | undefined;
  /** The same, if it is for this very class. */
  readonly ownRule: Rule | undefined;
  readonly connection: ReturnType<typeof connectionOf>;
}

const builtinKind = (family: Family, builtin: string): Kind => ({
  family,
  builtin,
  classes: [],
  inherits: false,
  hidden: undefined,
  internal: undefined,
  opaque: undefined,
  rule: undefined,
  ownRule: undefined,
  connection: undefined,
});

const NO_PROTOTYPE = builtinKind('Object', 'null');
const kinds = new WeakMap<object, Kind>();

export function kindOf(value: object): Kind {
  return kindFor(Object.getPrototypeOf(value) as object | null);
}

export function kindFor(prototype: object | null): Kind {
  if (prototype === null) return NO_PROTOTYPE;
  let kind = kinds.get(prototype);
  if (!kind) kinds.set(prototype, (kind = classify(prototype)));
  return kind;
}

/** Neither an instance of a class of the user's nor an heir to another object. */
export function isBuiltin(kind: Kind): boolean {
  return kind.classes.length === 0 && !kind.inherits;
}

export function nameOf(kind: Kind): string {
  return kind.classes[0] ? ownName(kind.classes[0]) || 'an unnamed class' : (kind.rule?.name ?? kind.builtin);
}

/** What the value is, in words, if it cannot be read whole. */
export function opacityOf(value: object, kind: Kind): string | undefined {
  if (typeof value === 'function') return 'a function';
  if (kind.opaque || kind.rule?.view) return kind.opaque;
  const stateless =
    kind.family === 'Object' &&
    kind.classes.length > 0 &&
    !kind.inherits &&
    Reflect.ownKeys(value).length === 0;
  return stateless ? `an instance of ${nameOf(kind)}, which has no visible state` : undefined;
}

/** The object whose properties count as those of a value that can be read whole. */
export function viewOf(value: object, kind: Kind): object {
  return kind.rule?.view?.(value) ?? value;
}

/** Without running a `static get name()`. */
function ownName(maker: object): string {
  const name: unknown = Object.getOwnPropertyDescriptor(maker, 'name')?.value;
  return typeof name === 'string' ? name : '';
}

function classify(prototype: object): Kind {
  const parent = kindOf(prototype);
  const maker: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof maker !== 'function' || maker.prototype !== prototype) {
    const internal = parent.internal ?? protocolOf(prototype);
    return withRule({ ...parent, inherits: true, hidden: internal ?? parent.hidden, internal }, prototype);
  }
  const name = ownName(maker);
  const global = globalThis as Record<string, unknown>;
  // Fake timers put a subclass of their own in the place of Date.
  if (maker === Date || (name === 'ClockDate' && parent.family === 'Date'))
    return builtinKind('Date', 'Date');
  // By name, so that the built-ins of another realm, as under Jest, are built-ins too.
  const family = FAMILIES.get(name);
  const native = isNative(maker);
  if (family && (native || global[name] === maker)) return builtinKind(family, name);

  const platform = native || (global[name] === maker && !Object.keys(global).includes(name));
  const label = `an instance of ${name || 'an unnamed class'}`;
  const internal =
    protocolOf(prototype) ?? (platform ? `${label}, whose state is internal` : parent.internal);
  const own =
    internal ?? (hasPrivateState(maker, prototype) ? `${label}, which has private fields` : undefined);
  const classes = [maker, ...parent.classes];
  return withRule(
    { ...parent, classes, inherits: false, hidden: own ?? parent.hidden, internal },
    prototype,
    own,
  );
}

/** Completes a kind that so far has its parent's rule. `own`: what this class itself hides. */
function withRule(kind: Kind, prototype: object, own?: string): Kind {
  const ownRule = kind.rule || kind.family !== 'Object' ? undefined : ruleFor(prototype);
  const rule = ownRule ?? kind.rule;
  let opaque = kind.hidden;
  if (ownRule?.view) opaque = undefined;
  else if (rule?.view)
    opaque = own ?? (rule.final ? `an instance of ${nameOf(kind)}, which extends ${rule.name}` : kind.opaque);
  const connection = rule || kind.family !== 'Object' ? undefined : connectionOf(prototype, !!kind.hidden);
  return { ...kind, opaque, rule, ownRule, connection };
}
