import type { Context } from './context.js';
import type { Store } from './store.js';

/** A set that can be listed, and holds nothing alive. */
class LiveSet<T extends object> {
  private readonly members = new WeakSet<T>();
  private readonly references = new Set<WeakRef<T>>();
  private readonly collected = new FinalizationRegistry<WeakRef<T>>((reference) =>
    this.references.delete(reference),
  );

  add(member: T): void {
    if (this.members.has(member)) return;
    const reference = new WeakRef(member);
    this.members.add(member);
    this.references.add(reference);
    this.collected.register(member, reference);
  }

  list(): T[] {
    return [...this.references].flatMap((reference) => reference.deref() ?? []);
  }
}

const contexts = new WeakMap<object, Context>();
export const liveContexts = new LiveSet<Context>();
export const liveStores = new LiveSet<Store>();

export function register(wrapper: object, context: Context): void {
  contexts.set(wrapper, context);
  liveContexts.add(context);
  if (context.table.group !== undefined) liveStores.add(context.store);
}

export function contextOf(value: unknown): Context | undefined {
  return typeof value === 'function' ? contexts.get(value) : undefined;
}

/** Whether `memoise` made this value. */
export function isMemoised(value: unknown): boolean {
  return contextOf(value) !== undefined;
}
