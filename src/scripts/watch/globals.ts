import { inspect } from 'node:util';

/** The objects on which scripts and packages are known to put things of their own. */
const HOLDERS = 'Math JSON Date Object Array Number String Promise Map Set BigInt Error console'.split(' ');

type Held = ReadonlyMap<string, PropertyDescriptor>;

function holders(): [string, object][] {
  return [
    ['globalThis', globalThis],
    ['inspect.defaultOptions', inspect.defaultOptions],
    ...HOLDERS.flatMap((name): [string, object][] => {
      const holder = Reflect.get(globalThis, name) as { prototype?: object };
      return holder.prototype
        ? [
            [name, holder],
            [`${name}.prototype`, holder.prototype],
          ]
        : [[name, holder]];
    }),
  ];
}

const heldBy = (holder: object): Held =>
  new Map(
    Object.getOwnPropertyNames(holder).map((key) => [
      key,
      Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor,
    ]),
  );

/** What has been put on the global object and the built-ins since a run began, such as a seeded `Math.random`. */
export class Globals {
  /** By name, each such value. */
  readonly changed = new Map<string, unknown>();
  private readonly watched = holders().map(([name, holder]) => ({ name, holder, held: heldBy(holder) }));
  private readonly undo: (() => void)[] = [];

  /** Says whether anything is different from last time. */
  update(): boolean {
    const known = this.undo.length;
    for (const watched of this.watched) {
      const { name, holder, held } = watched;
      const now = heldBy(holder);
      for (const key of now.size === held.size ? now.keys() : new Set([...held.keys(), ...now.keys()])) {
        const [before, after] = [held.get(key), now.get(key)] as (
          { value?: unknown; get?: unknown } | undefined
        )[];
        if (before && after && Object.is(before.value, after.value) && before.get === after.get) continue;
        // Node's lazy globals turn from getters into values when first read.
        if (
          before?.get &&
          holder === globalThis &&
          (typeof after?.value !== 'function' || after.value.name === key)
        )
          continue;
        this.changed.set(`${name}.${key}`, after?.get ?? after?.value);
        this.undo.push(() =>
          before
            ? Reflect.defineProperty(holder, key, before as PropertyDescriptor)
            : Reflect.deleteProperty(holder, key),
        );
      }
      watched.held = now;
    }
    return this.undo.length > known;
  }

  /** For the next run in this process, which must start as a new process would. */
  restore(): void {
    for (const undo of this.undo.splice(0).reverse()) undo();
  }
}
