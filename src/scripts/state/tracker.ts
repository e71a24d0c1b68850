import { randomUUID } from 'node:crypto';
import { dirname } from 'node:path';
import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Result } from '../archive/metadata.js';
import type { PlannedStatement } from '../compile/plan.js';
import type { Machine } from '../engine/execute.js';
import type { Inputs } from '../engine/inputs.js';
import type { Observation } from '../watch/observation.js';
import { heldBy, isConnection } from './held-objects.js';
import { GLOBALS, isMemberName, isPackageName, MODULES } from './histories.js';
import { NativeFiles } from './native-files.js';
import { Outlook, type Standing } from './outlook.js';
import { Packages } from './packages.js';
import { hasFunction, mayAct } from './signs.js';

/** After one of these, the same statement on the same inputs still leaves the same state. */
const REPEATABLE = /^it (?:writes files|opens a connection|may change a package|changes )/;

/** What is kept of the time just before a statement runs. */
export interface Start {
  readonly outlook: Outlook;
  readonly watchesPackages: boolean;
  /** Whether it will be known if it changes one. */
  readonly knowsPackages: boolean;
}

/** Keeps account of the state in a run: who holds it, what has been done to it, and where it stands. */
export class StateTracker {
  /** State that a callback or a listener may look at, at any time. */
  private readonly exposed = new Set<string>();
  readonly packages: Packages;
  private readonly machine: Machine;
  private readonly statements: readonly PlannedStatement[];
  private readonly files: NativeFiles;
  private readonly modulesDigest: string;
  private readonly connections = new Set<string>();
  private readonly classified = new Set<string>();
  private readonly standings = new Map<string, Standing>();

  constructor(
    machine: Machine,
    statements: readonly PlannedStatement[],
    file: string,
    modules: readonly (readonly [path: string, digest: string])[],
  ) {
    this.machine = machine;
    this.statements = statements;
    this.packages = new Packages(file, machine.inputs.modules);
    this.files = new NativeFiles(
      dirname(file),
      modules.map(([path]) => path),
    );
    this.modulesDigest = JSON.stringify(modules);
  }

  /** All that a statement can reach, once the handles among the local modules' members are known. */
  inputsOf(find: () => Inputs): Inputs {
    const inputs = find();
    if (inputs.packages.size === 0 && !inputs.unreadable) return inputs;
    const fresh = [...inputs.names].filter((name) => isMemberName(name) && !this.classified.has(name));
    return fresh.filter((name) => this.classifyMember(name)).length > 0 ? find() : inputs;
  }

  outlook(index: number): Outlook {
    const { inputs, watcher } = this.machine;
    if (watcher.isBusy()) this.standings.clear();
    return new Outlook(this.statements, index, {
      importsOf: ({ imports }) => inputs.namesOf(imports),
      standingOf: (name) => this.standingOf(name),
      onlyRandomIsGlobal: inputs.onlyRandomIsGlobal(),
      also: this.exposed,
    });
  }

  /** `pure`: it has run on these inputs before, and changed no package. */
  begin(statement: PlannedStatement, index: number, inputs: Inputs, pure: boolean): Start {
    const last = this.statements.findLastIndex(({ kind }) => kind === 'plain');
    const lastPrint = index === last && statement.text.startsWith('console.');
    const watchesPackages = !pure && !lastPrint;
    if (watchesPackages) this.packages.watch(inputs);
    if (this.nativeIn(inputs).length > 0)
      this.files.before(statement, inputs, this.machine.variables, this.machine.watcher.secrets);
    return { outlook: this.outlook(index), watchesPackages, knowsPackages: watchesPackages || pure };
  }

  /** Completes the observation of a statement that has just run. */
  observe(statement: PlannedStatement, inputs: Inputs, observation: Observation): void {
    if (this.nativeIn(inputs).length > 0) this.files.after(observation);
    for (const name of statement.declares) if (this.machine.variables.get(name)?.exists) this.forget(name);
    const made = inputs.packages.size > 0 || inputs.names.has('node:net') ? statement.declares : [];
    const connects =
      [...inputs.names].some((name) => this.connections.has(name)) ||
      (observation.leftover !== undefined && [...heldBy(this.valuesOf(made))].some(isConnection));
    if (!connects) return;
    observation.requests = true;
    const { text, awaits, declares } = statement;
    const handsOver = hasFunction(text) || inputs.sources.length > 0;
    // What a connection goes on doing is its own affair, unless the script has given it something to call.
    if (observation.leftover && (awaits || !handsOver) && this.machine.watcher.overlook(observation))
      if (!awaits) observation.effect ??= 'it opens a connection';
    if (handsOver && !awaits && declares.length === 0) observation.listens = true;
  }

  /** The objects that the handles in reach hold. */
  heldByHandles(inputs: Inputs): Set<object> {
    return heldBy(this.valuesOf(this.opaqueIn(inputs)));
  }

  /** Finds out which of the variables that could not be stored are handles. */
  classify(names: readonly string[], inputs: Inputs): void {
    const { opaque } = this.machine.inputs.histories;
    for (const name of names) {
      const known = opaque.get(name) ?? [];
      this.forget(name);
      if (this.isHandle(name, inputs.packages.size > 0 || this.opaqueIn(inputs).length > 0))
        opaque.set(name, new Set([...known, ...this.leadsOf(inputs)].filter((lead) => lead !== name)));
    }
  }

  /** The state in reach that a statement may have changed, unseen or in a package. */
  changedUnseen(start: Start, inputs: Inputs, assigns: boolean): string[] {
    const { opaque } = this.machine.inputs.histories;
    const handles = this.opaqueIn(inputs);
    // A handle may keep a function that it was given, and call it for a later statement.
    for (const name of handles) for (const variable of inputs.enclosed) opaque.get(name)?.add(variable.name);
    const packages =
      start.watchesPackages || (assigns && !start.knowsPackages) ? this.packages.changed(inputs) : [];
    return [...handles, ...this.nativeIn(inputs), ...packages];
  }

  /** The holders that can be read, and that are not as they were before a statement. */
  changedSeen(before: Outlook, inputs: Inputs): string[] {
    this.standings.clear();
    const { variables } = this.machine;
    const holds = (name: string): boolean => {
      const variable = variables.get(name);
      return variable ? variable.exists && !variable.stored : name === GLOBALS || isMemberName(name);
    };
    const moved = [...before.standings]
      .filter(([name, { own }]) => holds(name) && this.standingOf(name)?.own !== own)
      .map(([name]) => name);
    // One that no later statement names today may be named after an edit.
    const unwatched = [...inputs.names].filter((name) => holds(name) && !before.standings.has(name));
    return [...moved, ...unwatched];
  }

  /** A statement has handed over code that can reach these. */
  expose(names: readonly string[], { configures, listens }: Observation): void {
    // A package that is set up, or a connection that is listened to, is given the function, not reached by it.
    const receives = (name: string): boolean =>
      (configures || listens) && (isPackageName(name) || this.connections.has(name));
    for (const name of names) if (!receives(name)) this.exposed.add(name);
  }

  whyExposed(left: readonly string[], unkept: string | undefined): string | undefined {
    const name = left.find((each) => this.exposed.has(each) && each !== GLOBALS);
    return (
      name &&
      (unkept ?? `a callback may need the state that it leaves in \`${this.machine.inputs.shown(name)}\``)
    );
  }

  /** The clients in reach, whose servers may remember a request. */
  clientsIn(inputs: Inputs): string[] {
    return [...inputs.names].filter((name) => {
      const variable = this.machine.variables.get(name);
      const isHolder = variable
        ? !variable.stored && this.valuesOf([name]).some(isObject)
        : isMemberName(name);
      return isHolder && [...(this.standingOf(name)?.leads ?? [])].some((lead) => /.@\d/.test(lead));
    });
  }

  /** Enters what a statement did in the histories. `effect` is what it did that cannot be replayed. */
  enter(
    result: Result,
    probes: Result['probes'],
    effect: string | undefined,
    changed: readonly string[],
  ): void {
    const { histories } = this.machine.inputs;
    const { key, cell, output, left, requests = [] } = result;
    const outcome = [
      key,
      probes.map(({ digest }) => digest),
      cell?.variables.map(({ digest }) => digest),
      output,
    ];
    const entry = effect && !REPEATABLE.test(effect) ? randomUUID() : sha256(JSON.stringify(outcome));
    const unread = left?.state.filter((name) => histories.opaque.has(name) || isPackageName(name)) ?? [];
    for (const name of new Set([...unread, ...requests])) histories.add(name, entry);
    this.outdate([...changed, ...requests]);
  }

  /** Forgets where these names stood, and all that lead to them. Without any, where all did. */
  outdate(names?: readonly string[]): void {
    for (const [name, { leads }] of this.standings)
      if (!names || names.some((changed) => changed === name || leads.has(changed)))
        this.standings.delete(name);
  }

  nativeIn(inputs: Inputs): string[] {
    return [...inputs.names].filter((name) => this.packages.isNative(name));
  }

  private opaqueIn({ names }: Inputs): string[] {
    const { inputs, variables } = this.machine;
    return [...names].filter((name) => inputs.histories.opaque.has(name) && !variables.get(name)?.stored);
  }

  private forget(name: string): void {
    this.machine.inputs.histories.opaque.delete(name);
    this.connections.delete(name);
  }

  private valuesOf(names: readonly string[]): unknown[] {
    const { variables, inputs } = this.machine;
    return names.map((name) => {
      const variable = variables.get(name);
      return variable ? variable.exists && variables.read(variable) : inputs.memberOf(name);
    });
  }

  /** What a handle may have been given: anything but the stored values, which it is taken to copy. */
  private leadsOf({ names, enclosed }: Inputs): string[] {
    const { variables } = this.machine;
    return [...names].filter((name) => {
      const variable = variables.get(name);
      return variable ? !variable.stored || enclosed.has(variable) : name !== GLOBALS;
    });
  }

  private isHandle(name: string, fromPackage: boolean): boolean {
    const [value] = this.valuesOf([name]);
    // These run the script's own code later, with whatever it has captured.
    if (!isObject(value) || types.isPromise(value) || types.isGeneratorObject(value)) return false;
    const held = [...heldBy([value])];
    if (fromPackage && held.some(isConnection)) return Boolean(this.connections.add(name));
    if (held.some(types.isExternal) || Object.prototype.toString.call(value) === '[object Response]')
      return true;
    const found = this.machine.inputs.findFrom(name);
    if (typeof value === 'function' && found.objects.size === 1) return false;
    return this.nativeIn(found).length > 0 || (fromPackage && found.unreadable !== undefined);
  }

  /** All that made a module's member is in the modules' code, and in what they read as they loaded. */
  private classifyMember(name: string): boolean {
    const { inputs, watcher } = this.machine;
    this.classified.add(name);
    const found = inputs.findFrom(name);
    const isHandle =
      (found.unreadable !== undefined && found.packages.size > 0) || this.nativeIn(found).length > 0;
    if (!isHandle && !this.isHandle(name, found.packages.size > 0)) return false;
    if ([...heldBy(found.objects.keys())].some(isConnection)) this.connections.add(name);
    inputs.histories.opaque.set(name, new Set([MODULES, ...[...found.names].filter(isPackageName)]));
    if (!inputs.histories.opaque.has(MODULES)) {
      inputs.histories.opaque.set(MODULES, new Set());
      inputs.histories.add(MODULES, JSON.stringify([this.modulesDigest, watcher.readByImports()]));
    }
    return true;
  }

  private standingOf(name: string): Standing | undefined {
    const { inputs, variables } = this.machine;
    const variable = variables.get(name);
    if (variable && !variable.exists) return undefined;
    let standing = this.standings.get(name);
    if (!standing) {
      const found = this.inputsOf(() => inputs.findFrom(name));
      const leads = new Set([...found.names].filter((lead) => lead !== name));
      const own = found.digests.filter(([part]) => !leads.has(part) && !part.startsWith('the history of'));
      standing = {
        digest: found.unreadable
          ? randomUUID()
          : sha256(JSON.stringify([found.digests, variable?.stored?.handle])),
        own: found.unreadable ?? sha256(JSON.stringify(own)),
        holds:
          found.objects.size > 0 && !inputs.isDefinition(this.valuesOf(variable?.stored ? [] : [name])[0]),
        leads,
        acts:
          [...found.names].some((lead) => isPackageName(lead) || isMemberName(lead)) ||
          found.sources.some(mayAct),
      };
      this.standings.set(name, standing);
    }
    return standing;
  }
}
