type Callable = (...args: never[]) => unknown;

const PROMISIFY = Symbol.for('nodejs.util.promisify.custom');
/** Ways to call the function that would bypass the cache, and what each function has for itself. */
const LEFT_BEHIND = new Set([PROMISIFY, 'call', 'apply', 'bind', 'arguments', 'caller']);

/** Gives the wrapper the function's own properties, which its type promises, and its decorators' metadata. */
export function copyAttachments(fn: Callable, wrapper: Callable): void {
  for (const key of ['name', 'length'] as const) Object.defineProperty(wrapper, key, { value: fn[key] });
  Object.assign(wrapper, Object.fromEntries(Object.entries(fn)));
  for (const key of Reflect.ownKeys(fn)) {
    if (Object.hasOwn(wrapper, key) || LEFT_BEHIND.has(key)) continue;
    Object.defineProperty(wrapper, key, { ...Object.getOwnPropertyDescriptor(fn, key), configurable: true });
  }
  const api = Reflect as unknown as Record<string, ((...args: unknown[]) => unknown[]) | undefined>;
  for (const key of api.getMetadataKeys?.(fn) ?? [])
    api.defineMetadata?.(key, api.getMetadata?.(key, fn), wrapper);
  // Some libraries cannot list metadata, but all look for it along the prototype chain.
  if (api.getMetadata && !api.getMetadataKeys)
    Object.setPrototypeOf(wrapper, Object.create(fn, { [PROMISIFY]: { writable: true } }) as object);
}
