import { isBuiltin, kindOf } from './kinds.js';
import { addMembers, addProperty, isEnumerable, partsOf, shellOf } from './parts.js';
import { localOpacityOf } from './readable.js';

/**
 * A deep copy that keeps classes, shared references and cycles. Functions are shared, as is every
 * object for which `share` says so. It is told what an object is if that cannot be read whole, and
 * must then agree or throw.
 */
export function copyOf<T>(root: T, share: (value: object, opacity: string | undefined) => boolean): T {
  const copies = new Map<object, object>();
  const unfilled: (() => void)[] = [];

  const copy = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    const known = copies.get(value);
    if (known) return known;
    const kind = kindOf(value);
    const { ownRule, internal } = kind;
    const opacity = ownRule?.copy ? undefined : (localOpacityOf(value, kind) ?? internal);
    if (share(value, opacity)) return value;
    if (!ownRule?.copy) return copyRecord(value) ?? copyParts(value);
    copies.set(value, ownRule.copy(value));
    return copies.get(value);
  };

  /** Spreading is many times faster than defining, and does for most objects. */
  const copyRecord = (value: object): object | undefined => {
    if (Object.getPrototypeOf(value) !== Object.prototype) return undefined;
    const names = Object.keys(value);
    if (names.length !== Object.getOwnPropertyNames(value).length) return undefined;
    if (Object.getOwnPropertySymbols(value).length > 0) return undefined;
    const record: Record<string, unknown> = { ...value };
    copies.set(value, record);
    const nested = names.filter((name) => typeof record[name] === 'object');
    if (nested.length > 0) unfilled.push(() => nested.forEach((name) => (record[name] = copy(record[name]))));
    return record;
  };

  const copyParts = (value: object): object => {
    const kind = kindOf(value);
    const { state, members, keys } = partsOf(value, kind);
    const shell = shellOf(kind.builtin, state);
    copies.set(value, shell);
    unfilled.push(() => {
      addMembers(shell, kind.family, Array.from(members, copy));
      for (const key of keys)
        addProperty(shell, key, copy(Reflect.get(value, key)), isEnumerable(value, key));
      if (!isBuiltin(kind)) Object.setPrototypeOf(shell, Object.getPrototypeOf(value) as object);
    });
    return shell;
  };

  const result = copy(root) as T;
  for (let fill = unfilled.pop(); fill; fill = unfilled.pop()) fill();
  return result;
}
