import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Result } from '../archive/metadata.js';
import type { Build } from '../compile/build.js';
import type { PlannedStatement } from '../compile/plan.js';
import type { Machine } from '../engine/execute.js';
import { isSameList } from '../engine/heap.js';
import type { Inputs } from '../engine/inputs.js';
import { because, isRepeatable, type Reason } from '../reasons.js';
import type { Observation } from '../watch/observation.js';
import { snapshotOfNodes } from './dom-snapshot.js';
import { NativeFiles } from './files/native-files.js';
import { Handles } from './handles.js';
import { GLOBALS, isMemberName, isPackageName, MODULES } from './histories.js';
import { Outlook, type Code } from './outlook.js';
import { Packages } from './packages/packages.js';
import { subscribes } from './signs.js';
import { Standings } from './standings.js';

/** What is kept of the time just before a statement runs. */
export interface Start {
  readonly outlook: Outlook;
  readonly native: boolean;
  readonly busy: boolean;
  readonly watches: boolean;
  readonly handles: readonly string[];
  /** What is inside those in its reach, if they are all DOM nodes. */
  readonly nodes: readonly unknown[] | undefined;
  /** The packages that it changed when it last ran on these inputs. */
  readonly changedBefore: readonly string[] | undefined;
}

/** The state that a statement changed, by its holders' names. */
export interface Changes {
  /** Handles and packages. */
  readonly unseen: readonly string[];
  /** The holders that can be read. */
  readonly seen: readonly string[];
  /** The packages among them, if it uses any and that is known. */
  readonly packages: readonly string[] | undefined;
}

/** Keeps account of the state in a run: what each statement does to it, and who else can reach it. */
export class StateTracker {
  readonly packages: Packages;
  readonly handles: Handles;
  readonly standings: Standings;
  /** The variables that functions handed to a package can read. */
  readonly handedOver = new Set<string>();
  private readonly machine: Machine;
  private readonly file: string;
  private readonly cachesPrinting: boolean;
  /** With what follows the body of `main`, which is never skipped. */
  private readonly statements: readonly Code[];
  private readonly files: NativeFiles;
  /** State that a callback or a listener may look at, at any time. */
  private readonly exposed = new Set<string>();

  constructor(machine: Machine, { plan, modules }: Build, file: string, cachesPrinting: boolean) {
    this.cachesPrinting = cachesPrinting;
    this.machine = machine;
    this.file = file;
    const afterwards = plan.afterwards.map((use): Code => ({ ...use, kind: 'plain', declares: [] }));
    this.statements = [...plan.statements, ...afterwards];
    this.packages = new Packages(file, machine.inputs.modules);
    this.handles = new Handles(machine, this.packages, JSON.stringify(modules));
    this.standings = new Standings(machine, this.handles);
    this.files = new NativeFiles(
      dirname(file),
      modules.map(([path]) => path),
    );
  }

  /** With `all`, it takes in every holder, as any of them may share an object that is about to change. */
  outlook(index: number, all = false): Outlook {
    const { inputs, variables, watcher } = this.machine;
    const holders = (): string[] => [
      ...variables.all().flatMap(({ name, stored }) => (stored ? [] : name)),
      ...this.statements.flatMap(({ imports }) => inputs.namesOf(imports)),
    ];
    if (watcher.isBusy()) this.standings.outdate();
    return new Outlook(this.statements, index, {
      importsOf: ({ imports }) => inputs.namesOf(imports),
      namesFrom: (root) => inputs.namesFrom(root),
      standingOf: (name) => this.standings.of(name),
      onlyRandomIsGlobal: inputs.onlyRandomIsGlobal(),
      also: all ? holders() : [],
      handedOver: [...this.handedOver],
    });
  }

  begin(
    statement: PlannedStatement,
    index: number,
    inputs: Inputs,
    changedBefore: Start['changedBefore'],
  ): Start {
    const { watcher } = this.machine;
    const handles = this.handles.in(inputs);
    const last = this.statements.findLastIndex(({ kind, digest }) => kind === 'plain' && digest);
    const lastPrint = !this.cachesPrinting && index === last && statement.text.startsWith('console.');
    const watches = !changedBefore && !lastPrint;
    if (watches) this.packages.watch(inputs);
    // A query builder loads a driver that it does not list as a dependency.
    const native =
      this.packages.nativeIn(inputs).length > 0 ||
      (handles.length > 0 &&
        Object.keys(createRequire(this.file).cache).some((path) => path.endsWith('.node')));
    if (native) {
      const data = [...inputs.variables].filter(({ name }) => !handles.includes(name));
      this.files.before(
        statement,
        inputs,
        data.map(({ name }) => this.handles.valueOf(name)),
      );
    }
    const mayChangeInside =
      inputs.names.has(MODULES) ||
      [...inputs.objects.keys()].some((object) => !this.machine.inputs.definitionOf(object));
    const listens = handles.length > 0 && [statement.text, ...inputs.sources].some(subscribes);
    const nodes = native || listens ? undefined : this.snapshotOf(handles);
    return {
      outlook: this.outlook(index, mayChangeInside),
      native,
      busy: watcher.isBusy(),
      watches,
      handles,
      nodes,
      changedBefore,
    };
  }

  /** Completes the observation of a statement that has just run. */
  observe(statement: PlannedStatement, start: Start, inputs: Inputs, observation: Observation): void {
    if (start.native) this.files.after(observation);
    this.handles.observe(statement, inputs, observation);
    // Native code can queue work behind its own, where no hook sees it.
    if (observation.leftover || (start.native && start.busy)) {
      observation.did(because('leaves work', 'it leaves work to be done later'));
      observation.escapes = true;
    }
  }

  /** `assigns`: it changed a variable. `outside`: it changed an object that is not stored. */
  changesBy(start: Start, inputs: Inputs, assigns: boolean, outside: boolean): Changes {
    const after = start.nodes && this.snapshotOf(start.handles);
    const untouched = start.nodes && after && isSameList(start.nodes, after) ? start.handles : [];
    if (untouched.length === 0) this.handles.noteUse(inputs);
    // Asking also brings up to date what an earlier statement has had watched.
    const found =
      start.watches || assigns || start.changedBefore?.length ? this.packages.changed(inputs) : undefined;
    const packages = inputs.packages.size > 0 ? (start.changedBefore ?? found) : undefined;
    const seen = outside || inputs.names.has(MODULES) ? this.changedInside(start.outlook) : [];
    // An instance of a module's class reaches that module's state under no member's name.
    if (outside && inputs.names.has(MODULES)) seen.push(MODULES);
    const unseen = [
      ...this.handles.in(inputs).filter((name) => !untouched.includes(name)),
      ...this.packages.nativeIn(inputs),
      ...(packages ?? []),
      ...(seen.some(isMemberName) ? [MODULES] : []),
    ];
    return { unseen, seen, packages };
  }

  /** A statement has handed over code that can reach these. */
  expose(names: readonly string[], { configures, listens }: Observation): void {
    // A package that is set up, or a connection that is listened to, is given the function, not reached by it.
    const receives = (name: string): boolean =>
      (configures || listens) && (isPackageName(name) || this.handles.connections.has(name));
    for (const name of names) if (name !== GLOBALS && !receives(name)) this.exposed.add(name);
  }

  whyExposed(state: readonly string[]): Reason | undefined {
    const name = state.find((each) => this.exposed.has(each));
    if (name === undefined) return undefined;
    return because(
      'callback',
      `a callback may need the state that it leaves in \`${this.machine.inputs.shown(name)}\``,
    );
  }

  /** The holders in reach that a package made. If it made a request, their servers may remember it. */
  clientsIn({ names }: Inputs): string[] {
    return [...names].filter((name) => {
      const { holds, leads } = this.standings.of(name) ?? {};
      return holds && [...(leads ?? [])].some((lead) => isPackageName(lead) && !lead.startsWith('node:'));
    });
  }

  /** Enters what a statement did in the histories. `effects` are what it did that cannot be replayed. */
  enter(
    result: Result,
    probes: Result['probes'],
    effects: readonly Reason[],
    changed: readonly string[],
  ): void {
    const { histories } = this.machine.inputs;
    const { key, cell, output, left, requests = [] } = result;
    const digests = [...probes, ...(cell?.variables ?? [])].map(({ digest }) => digest);
    const entry = effects.every(isRepeatable) ? sha256(JSON.stringify([key, digests, output])) : randomUUID();
    const isUnread = (name: string): boolean =>
      histories.opaque.has(name) || isPackageName(name) || name === MODULES;
    for (const name of new Set([...(left?.state.filter(isUnread) ?? []), ...requests]))
      histories.add(name, entry);
    this.standings.outdate(effects.length > 0 ? undefined : [...changed, ...requests]);
  }

  private snapshotOf(handles: readonly string[]): unknown[] | undefined {
    return snapshotOfNodes(handles.map((name) => this.handles.valueOf(name)));
  }

  private changedInside(before: Outlook): string[] {
    this.standings.outdate();
    const isHolder = (name: string): boolean => {
      const variable = this.machine.variables.get(name);
      return variable ? variable.exists && !variable.stored : name === GLOBALS || isMemberName(name);
    };
    return [...before.standings].flatMap(([name, { own }]) =>
      isHolder(name) && this.standings.of(name)?.own !== own ? name : [],
    );
  }
}
