import type { Context } from './context.js';

const contexts = new WeakMap<object, Context>();
const live = new Set<WeakRef<Context>>();
const collected = new FinalizationRegistry<WeakRef<Context>>((reference) => live.delete(reference));

export function register(wrapper: object, context: Context): void {
  const reference = new WeakRef(context);
  contexts.set(wrapper, context);
  live.add(reference);
  collected.register(context, reference);
}

export function contextOf(value: unknown): Context | undefined {
  return typeof value === 'function' ? contexts.get(value) : undefined;
}

export function liveContexts(): Context[] {
  return [...live].flatMap((reference) => reference.deref() ?? []);
}

/** Whether `memoise` made this value. */
export function isMemoised(value: unknown): boolean {
  return contextOf(value) !== undefined;
}
