import { isHandle, settingsOf } from './handles.js';
import { isBuiltin, kindOf, opacityOf, type Kind } from './kinds.js';
import { isObject, partsOf } from './parts.js';
import { showsPrivateState } from './private-state.js';

/** What the value is, in words, if within one process it counts by identity. `behind`: it is part of another that does. */
export function localOpacityOf(value: object, kind: Kind, behind = false): string | undefined {
  const { rule } = kind;
  const opacity = opacityOf(value, kind);
  if (opacity) return opacity;
  if (rule?.readable && (behind || !rule.shared)) return 'part of a schema';
  return isHandle(value, kind) ? 'a client' : undefined;
}

/** Listeners come and go. A stream also notes how far it has come. */
const INCIDENTAL = /^_(?:events|maxListeners)/;
const INCIDENTAL_IN_STREAM = /^(?:_|complete$|bytesRead$)/;

/** What can be read of an object that counts by identity, as names and values. */
export function readableOf(value: object, kind: Kind): [string | symbol, unknown][] {
  if (typeof value === 'function') return [];
  if (kind.rule?.readable) return Object.entries(kind.rule.readable(value));
  if (isHandle(value, kind)) return Object.entries(settingsOf(value));

  const { state, members, keys } = partsOf(value, kind);
  const stream = kind.internal === 'a stream';
  const names = keys.filter((key) =>
    typeof key === 'symbol' ? !kind.internal : !(stream ? INCIDENTAL_IN_STREAM : INCIDENTAL).test(key),
  );
  // Node's requests keep these behind a getter.
  if (stream && 'headers' in value) names.push('headers');
  const readable = names.map((name): [string | symbol, unknown] => [name, attemptGet(value, name)]);
  readable.push(...shownBy(value, kind), ...Object.entries(kind.rule?.view?.(value) ?? {}));
  if (kind.family !== 'Object') readable.push(['contents', [state, [...members]]]);
  return readable;
}

/** What its getters show of its private fields. */
export function shownBy(value: object, kind: Kind): [string, unknown][] {
  return gettersOf(value, kind).flatMap((name): [string, unknown][] => {
    const shown = attemptGet(value, name);
    // An instance or function that is made for each reader says nothing about this object.
    const madeAnew =
      isObject(shown) &&
      (typeof shown === 'function' || !isBuiltin(kindOf(shown))) &&
      shown !== attemptGet(value, name) &&
      opacityOf(shown, kindOf(shown)) !== undefined;
    return madeAnew ? [] : [[name, shown]];
  });
}

function attemptGet(holder: object, key: string | symbol): unknown {
  try {
    return Reflect.get(holder, key);
  } catch {
    return undefined;
  }
}

const getters = new WeakMap<Kind, readonly string[]>();

function gettersOf(value: object, kind: Kind): readonly string[] {
  let names = getters.get(kind);
  if (names) return names;
  const found = new Set<string>();
  let prototype = Object.getPrototypeOf(value) as object | null;
  // The getters of the platform's own classes start work, or show how far it has come.
  for (; prototype && !kind.internal; prototype = Object.getPrototypeOf(prototype) as object | null) {
    // eslint-disable-next-line @typescript-eslint/unbound-method -- only its source is read
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(prototype)))
      if (get && showsPrivateState(get)) found.add(name);
  }
  getters.set(kind, (names = [...found]));
  return names;
}
