import { MemoiseError } from '../../adapters/contract/errors.js';
import type { Callable } from './callable.js';
import { dropCache } from './commands/drop.js';
import { memoisedOf } from './registry.js';

type Setter = (this: unknown, value: unknown) => void;

/** Makes a setter drop its receiver's entry of a memoised getter: before too, as it may read the getter itself. */
export function dropping(set: Setter, getter: Callable): Setter {
  const drop = (receiver: unknown): void => {
    try {
      memoisedOf(getter)?.path.callFor(receiver, []);
    } catch {
      // What has no key, such as an instance that is half made, has no entry.
      return;
    }
    void dropCache.call(receiver, getter);
  };
  return function (value) {
    drop(this);
    try {
      set.call(this, value);
    } finally {
      drop(this);
    }
  };
}

/** A standard decorator is not given the setter, which can be found only from an instance, or from the class if static. */
export function dropOnSet(context: ClassGetterDecoratorContext, getter: Callable): void {
  const { name } = context;
  const refusal = (why: string, remedy: string): MemoiseError =>
    new MemoiseError(
      'INVALID_ARGUMENT',
      `@memoised cannot hear when ${String(name)} is set, as ${why}. ${remedy}`,
    );
  if (context.private) throw refusal('it is private', 'Drop the `#`, or make it a method.');
  const seen = new WeakSet<object>();
  context.addInitializer(function () {
    // Other decorators may hide which class has the getter, and a needless drop does no harm.
    let owner = (context.static ? this : Object.getPrototypeOf(this)) as object | null;
    for (; owner && !seen.has(owner); owner = Reflect.getPrototypeOf(owner)) {
      const { set } = (Reflect.getOwnPropertyDescriptor(owner, name) ?? {}) as { set?: Setter };
      if (set && !Reflect.defineProperty(owner, name, { set: dropping(set, getter) }))
        throw refusal('its class is sealed', 'Do not seal it, or make the getter a method.');
      seen.add(owner);
    }
  });
}
