/** Changes to objects that are undone together. */
export class Patches {
  private readonly undo: (() => void)[] = [];

  define(holder: object, key: string, descriptor: PropertyDescriptor): void {
    const before = Object.getOwnPropertyDescriptor(holder, key);
    Object.defineProperty(holder, key, {
      configurable: true,
      enumerable: before?.enumerable ?? false,
      ...descriptor,
    });
    this.undo.push(() =>
      before ? Object.defineProperty(holder, key, before) : Reflect.deleteProperty(holder, key),
    );
  }

  /** Puts `around` in the place of a method, if there is one. Its other properties stay visible. */
  wrap(
    holder: object,
    key: string,
    around: (args: unknown[], call: (args?: unknown[]) => unknown) => unknown,
  ): void {
    const original: unknown = Reflect.get(holder, key);
    if (typeof original !== 'function') return;
    const value = new Proxy(original, {
      apply: (target, self, args: unknown[]) =>
        around(args, (given = args) => Reflect.apply(target, self, given)),
    });
    wrapped.set(value, key);
    this.define(holder, key, { value, writable: true });
  }

  /** Tells `hear` of each read of a property, which is read no sooner than it would have been. */
  onRead(holder: object, key: string, hear: (value: unknown) => void): void {
    const before: { get?: () => unknown; value?: unknown } =
      Object.getOwnPropertyDescriptor(holder, key) ?? {};
    this.define(holder, key, {
      get() {
        const value = before.get ? before.get.call(this) : before.value;
        hear(value);
        return value;
      },
    });
  }

  restore(): void {
    for (const undo of this.undo.splice(0).reverse()) undo();
  }
}

/** The names of the methods that stand in for Node's. As a dependency, each is just that. */
export const wrapped = new WeakMap<object, string>();
