import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import { builtinsLoadedSince } from '../../dependencies/runtime/catalogue.js';

/** The objects on which scripts and packages are known to put things of their own. */
const HOLDERS =
  'Math JSON Date Object Array Number String Promise Map Set BigInt Error console RegExp Function Symbol Boolean Reflect Intl'.split(
    ' ',
  );
/** Node itself keeps changing these members of `process` and of its modules. */
const NODES_OWN = /^(?:_|(?:chdir|exitCode|mainModule|domain|ppid|connected|channel|send|disconnect)$)/;
/** The settings that are behind accessors. */
const ACCESSORS = /^(?:defaultMaxListeners|captureRejections|INSPECT_MAX_BYTES|title)$/;

type Held = ReadonlyMap<string, PropertyDescriptor>;

function holders(): [string, object][] {
  return [
    ['globalThis', globalThis],
    ['inspect.defaultOptions', inspect.defaultOptions],
    ['inspect.styles', inspect.styles],
    ['Buffer', Buffer],
    ['Buffer.prototype', Buffer.prototype as object],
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

interface Watched {
  readonly name: string;
  readonly holder: object;
  /** It is `process` or one of Node's modules. */
  readonly nodes: boolean;
  held: Held;
}

function heldBy(holder: object, nodes: boolean): Held {
  const keys = Object.getOwnPropertyNames(holder).filter((key) => !nodes || !NODES_OWN.test(key));
  return new Map(
    keys.map((key) => [
      key,
      nodes && ACCESSORS.test(key)
        ? { value: Reflect.get(holder, key) as unknown }
        : (Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor),
    ]),
  );
}

const watch = (name: string, holder: object, nodes: boolean): Watched => ({
  name,
  holder,
  nodes,
  held: heldBy(holder, nodes),
});

/** What has been put on the global object, the built-ins and Node's modules since a run began, such as a seeded `Math.random`. */
export class Globals {
  /** By name, each such value. */
  readonly changed = new Map<string, unknown>();
  private readonly watched = [
    ...holders().map(([name, holder]) => watch(name, holder, false)),
    watch('process', process, true),
    watch('EventEmitter.prototype', EventEmitter.prototype, true),
  ];
  private modulesSeen = 0;
  private readonly undo: (() => void)[] = [];

  constructor() {
    this.adoptModules();
  }

  /** Starts to watch those of Node's modules that have been loaded since the last time. */
  adoptModules(): void {
    const { names, position } = builtinsLoadedSince(this.modulesSeen);
    this.modulesSeen = position;
    for (const name of names.filter((it) => !it.startsWith('_'))) {
      const module = process.getBuiltinModule(name) as object;
      if (!this.watched.some(({ holder }) => holder === module))
        this.watched.push(watch(`node:${name}`, module, true));
    }
  }

  /** Says whether anything is different from last time. */
  update(): boolean {
    const known = this.undo.length;
    for (const watched of this.watched) {
      const { name, holder, held, nodes } = watched;
      const now = heldBy(holder, nodes);
      for (const key of now.size === held.size ? now.keys() : new Set([...held.keys(), ...now.keys()])) {
        const [before, after] = [held.get(key), now.get(key)] as (
          { value?: unknown; get?: unknown } | undefined
        )[];
        if (before && after && Object.is(before.value, after.value) && before.get === after.get) continue;
        // Node's lazy globals turn from getters into values when first read.
        if (
          before?.get &&
          (holder === globalThis || nodes) &&
          (typeof after?.value !== 'function' || after.value.name === key)
        )
          continue;
        this.changed.set(`${name}.${key}`, after?.get ?? after?.value);
        this.undo.push(() =>
          nodes && ACCESSORS.test(key)
            ? Reflect.set(holder, key, before?.value)
            : before
              ? Reflect.defineProperty(holder, key, before as PropertyDescriptor)
              : Reflect.deleteProperty(holder, key),
        );
      }
      watched.held = now;
    }
    this.adoptModules();
    return this.undo.length > known;
  }

  /** For the next run in this process, which must start as a new process would. */
  restore(): void {
    for (const undo of this.undo.splice(0).reverse()) undo();
  }
}
