import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import type { PlannedStatement } from '../compile/plan.js';
import type { Machine } from '../engine/execute.js';
import type { Inputs } from '../engine/inputs.js';
import { because } from '../reasons.js';
import type { Observation } from '../watch/observation.js';
import { heldBy, isConnection } from './held-objects.js';
import { GLOBALS, isMemberName, isPackageName, MODULES } from './histories.js';
import type { Packages } from './packages/packages.js';
import { hasFunction, subscribes, watchesHealth } from './signs.js';

/** Knows which holders are handles: databases, connections and whatever else a package keeps out of sight. */
export class Handles {
  /** The handles that talk to a server. */
  readonly connections = new Set<string>();
  private readonly machine: Machine;
  private readonly packages: Packages;
  private readonly opaque: Map<string, Set<string>>;
  private readonly modulesDigest: string;
  private readonly members = new Set<string>();

  constructor(machine: Machine, packages: Packages, modulesDigest: string) {
    this.machine = machine;
    this.packages = packages;
    this.opaque = machine.inputs.histories.opaque;
    this.modulesDigest = modulesDigest;
  }

  /** What `find` gives, once the handles among the local modules' members that it meets are known. */
  inputsOf(find: () => Inputs): Inputs {
    const inputs = find();
    if (inputs.packages.size === 0 && !inputs.unreadable) return inputs;
    const fresh = [...inputs.names].filter((name) => isMemberName(name) && !this.members.has(name));
    return fresh.filter((name) => this.classifyMember(name)).length > 0 ? find() : inputs;
  }

  in({ names }: Inputs): string[] {
    return [...names].filter((name) => this.opaque.has(name) && !this.machine.variables.get(name)?.stored);
  }

  /** The objects inside the handles in reach. */
  objectsIn(inputs: Inputs): Set<object> {
    return heldBy(this.in(inputs).map((name) => this.valueOf(name)));
  }

  /** Finds out which of the variables that a statement could not store are handles. */
  classify(names: readonly string[], inputs: Inputs): void {
    const { variables } = this.machine;
    const enclosed = new Set([...inputs.enclosed].map(({ name }) => name));
    // A handle is taken to copy the stored values that it is given.
    const given = [...inputs.names].filter(
      (name) => name !== GLOBALS && (!variables.get(name)?.stored || enclosed.has(name)),
    );
    const fromPackage =
      inputs.packages.size + this.in(inputs).length + this.packages.nativeIn(inputs).length > 0;
    for (const name of names) {
      const leads = new Set([...(this.opaque.get(name) ?? []), ...given].filter((lead) => lead !== name));
      this.opaque.delete(name);
      this.connections.delete(name);
      if (this.isHandle(name, inputs, fromPackage)) this.opaque.set(name, leads);
    }
  }

  /** A handle may keep a function that a statement gave it, and call that for a later one. */
  noteUse(inputs: Inputs): void {
    for (const name of this.in(inputs))
      for (const variable of inputs.enclosed) this.opaque.get(name)?.add(variable.name);
  }

  /** What a connection goes on doing is its own affair, unless the script has given it something to call. */
  observe({ text, awaits, declares }: PlannedStatement, inputs: Inputs, observation: Observation): void {
    const mayOpen = observation.leftover !== undefined && inputs.packages.size + this.in(inputs).length > 0;
    const connects =
      [...inputs.names].some((name) => this.connections.has(name)) ||
      (mayOpen && awaits && observation.requests) ||
      (mayOpen && this.talks(heldBy(declares.map((name) => this.valueOf(name))), inputs));
    if (!connects) return;
    observation.requests = true;
    const handsOver = hasFunction(text) || inputs.sources.length > 0;
    if (watchesHealth(text)) observation.listens = handsOver;
    else if ([text, ...inputs.sources].some(subscribes)) observation.leftover ??= { since: Infinity };
    else if (observation.leftover && (awaits || !handsOver)) {
      if (this.machine.watcher.overlook(observation) && !awaits)
        observation.did(because('connects', 'it opens a connection'));
    }
  }

  valueOf(name: string): unknown {
    const { variables, inputs } = this.machine;
    const variable = variables.get(name);
    return variable ? variable.exists && variables.read(variable) : inputs.memberOf(name);
  }

  private talks(objects: ReadonlySet<object>, inputs: Inputs): boolean {
    const natives = this.packages.nativeIn(inputs);
    const embedded = natives.length > 0 && natives.every((name) => this.packages.isEmbedded(name));
    return !embedded && [...objects].some(isConnection);
  }

  private isHandle(name: string, maker: Inputs, fromPackage: boolean): boolean {
    const value = this.valueOf(name);
    // These run the script's own code later, with whatever it has captured.
    if (!isObject(value) || types.isPromise(value) || types.isGeneratorObject(value)) return false;
    const found = this.machine.inputs.findFrom(name);
    if (typeof value === 'function' && found.objects.size === 1) return false;
    const held = heldBy([value]);
    if (fromPackage && this.talks(held, maker)) this.connections.add(name);
    return (
      this.connections.has(name) ||
      this.packages.nativeIn(found).length > 0 ||
      (fromPackage && found.unreadable !== undefined) ||
      [...held].some(types.isExternal) ||
      Object.prototype.toString.call(value) === '[object Response]'
    );
  }

  /** All that made a module's member is in the modules' code, and in what they read as they loaded. */
  private classifyMember(name: string): boolean {
    const { inputs, watcher } = this.machine;
    this.members.add(name);
    const found = inputs.findFrom(name);
    const fromPackage = found.packages.size > 0;
    if (fromPackage && this.talks(heldBy(found.objects.keys()), found)) this.connections.add(name);
    const hides = this.packages.nativeIn(found).length > 0 || (fromPackage && found.unreadable !== undefined);
    if (!hides && !this.connections.has(name)) return false;
    this.opaque.set(name, new Set([MODULES, ...[...found.names].filter(isPackageName)]));
    if (!this.opaque.has(MODULES)) {
      this.opaque.set(MODULES, new Set());
      inputs.histories.add(MODULES, JSON.stringify([this.modulesDigest, watcher.readByImports()]));
    }
    return true;
  }
}
