import { kindOf, nameOf, viewOf, type Kind } from './kinds.js';
import { addMembers, addProperty, DEEPEST, isEnumerable, isObject, partsOf, shellOf } from './parts.js';
import { classCode } from './private-state.js';
import { Refusal } from './refusal.js';
import type { Rule } from './table/rule.js';

/* Whether an instance of a listed class would come back whole. */

export class Incomplete extends Refusal {
  constructor(kind: Kind) {
    super(`an instance of ${nameOf(kind)} that would not come back whole`);
  }
}

export function codecByRule(
  rule: Rule,
  listed: unknown,
): { encode(instance: object): unknown; decode(data: unknown): unknown } {
  const decode = (data: unknown): unknown => rule.decode?.(data, listed);
  return {
    decode,
    encode(instance) {
      try {
        const data = rule.encode?.(instance);
        if (alike(instance, decode(data), 0)) return data;
      } catch {
        // As for an invalid date.
      }
      throw new Incomplete(kindOf(instance));
    },
  };
}

function alike(left: unknown, right: unknown, depth: number): boolean {
  if (Object.is(left, right)) return true;
  if (!isObject(left) || !isObject(right) || typeof left === 'function' || depth > DEEPEST) return false;
  const kind = kindOf(left);
  if (kind !== kindOf(right) || kind.opaque) return false;
  const [these, those] = [left, right].map((value) => {
    const view = viewOf(value, kind) as Record<PropertyKey, unknown>;
    const { state, members, keys } = partsOf(view, kind);
    const names = keys.toSorted((a, b) => (String(a) < String(b) ? -1 : 1));
    // A view that leaves out what a user has added must not hide its loss.
    const added = kind.rule?.final ? Object.keys(value).filter((name) => !name.startsWith('_')) : [];
    return [String(state), ...added.sort(), ...members, ...names.flatMap((name) => [name, view[name]])];
  }) as [unknown[], unknown[]];
  return these.length === those.length && these.every((part, index) => alike(part, those[index], depth + 1));
}

/** `this` as an argument, as in `slots(this)`. */
const HANDS_THIS_OVER = /[(,]\s*this\s*[,)]/;
const HARMLESS = /(?:classCallCheck|class_call_check|\.call|\.apply|\.bind|Object\.\w+)\)?\(\s*this/g;

/** `slots(this).secret = …`. */
const LOOKS_STATE_UP = /(?<![.\w$])[\w$]+\(this\)\.[\w$]+\s*=(?!=)/;

const verdicts = new WeakMap<Kind, boolean>();

/**
 * Throws if the instance's state may be kept outside it. Only a class that hands `this` over can do that.
 * The first of its instances is compared with a twin that has just its properties.
 */
export function refuseShell(instance: object, kind: Kind): void {
  let whole = verdicts.get(kind);
  if (whole === undefined) {
    const code = kind.classes.map((maker) => classCode(maker, Reflect.get(maker, 'prototype') as object));
    const suspect = !kind.rule?.view && HANDS_THIS_OVER.test(code.join('\n').replace(HARMLESS, ''));
    whole = !suspect || (!code.some((text) => LOOKS_STATE_UP.test(text)) && passesForItself(instance, kind));
    verdicts.set(kind, whole);
  }
  if (!whole) throw new Incomplete(kind);
}

function passesForItself(instance: object, kind: Kind): boolean {
  const { state, members, keys } = partsOf(instance, kind);
  if (kind.family === 'Object' && keys.length === 0) return false;
  const twin = shellOf(kind.builtin, state);
  addMembers(twin, kind.family, members);
  for (const key of keys) addProperty(twin, key, Reflect.get(instance, key), isEnumerable(instance, key));
  Object.setPrototypeOf(twin, Object.getPrototypeOf(instance) as object);
  return questionsFor(kind).every((question) => {
    const [before, shown, after] = [instance, twin, instance].map((value) => answer(question, value));
    // An answer that changes by itself, such as an age, shows nothing.
    return Object.is(before, shown) || !Object.is(before, after);
  });
}

type Question = (this: object) => unknown;

/** Its getters and conversions, which by custom change nothing. */
function questionsFor({ classes }: Kind): Question[] {
  return classes.flatMap((maker) =>
    Object.entries(Object.getOwnPropertyDescriptors(Reflect.get(maker, 'prototype'))).flatMap(
      // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on the instance
      ([name, { get, value }]) =>
        get ?? (/^(?:toString|toJSON|valueOf)$/.test(name) ? (value as Question) : []),
    ),
  );
}

const AN_OBJECT = Symbol('an object');
const THREW = Symbol('threw');

function answer(question: Question, value: object): unknown {
  try {
    const given = question.call(value);
    return isObject(given) ? AN_OBJECT : given;
  } catch {
    return THREW;
  }
}
