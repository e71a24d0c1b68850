/** A set that can be listed, and holds nothing alive. */
export class LiveSet<T extends object> {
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
