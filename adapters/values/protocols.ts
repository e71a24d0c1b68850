/* What an object's methods say that it is. */

export function hasMethod(value: object, key: PropertyKey): boolean {
  for (let holder: unknown = value; holder; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, key);
    if (descriptor) return typeof descriptor.value === 'function';
  }
  return false;
}

export function protocolOf(prototype: object): string | undefined {
  const has = (...keys: PropertyKey[]): boolean => keys.every((key) => hasMethod(prototype, key));
  if (has('then')) return 'a promise';
  if (has('pipe', 'on') || has('getReader') || has('getWriter')) return 'a stream';
  return has('next', Symbol.iterator) || has('next', Symbol.asyncIterator) ? 'an iterator' : undefined;
}

/**
 * Whether its instances are clients, pools or the like: things that are used, and then closed. A class
 * that emits no events and hides nothing is `likely` at best, since data can have such methods too.
 */
export function connectionOf(prototype: object, hidden: boolean): 'certain' | 'likely' | undefined {
  const hasAny = (names: string): boolean => names.split(' ').some((name) => hasMethod(prototype, name));
  if (hasAny('then')) return undefined;
  const closes = hasAny('close end destroy');
  const connects =
    hasAny('disconnect $disconnect quit') ||
    (closes && hasAny('query connect acquire getConnection transaction prepare'));
  if (!hidden && !hasAny('emit')) return connects ? 'likely' : undefined;
  const sends = closes
    ? hasAny('send write request execute dispatch') || (hasAny('end') && hasAny('destroy'))
    : hidden && hasAny('query');
  return connects || sends ? 'certain' : undefined;
}
