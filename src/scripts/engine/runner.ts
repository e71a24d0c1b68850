import { dirname } from 'node:path';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Archive } from '../archive/archive.js';
import type { Result } from '../archive/metadata.js';
import type { Build } from '../compile/build.js';
import type { PlannedStatement } from '../compile/plan.js';
import { onlyCloses } from '../state/signs.js';
import { Skipping } from '../state/skipping.js';
import { StateTracker, type Start } from '../state/tracker.js';
import type { Observation, Printed, Probe } from '../watch/observation.js';
import { changeIn } from '../watch/probes.js';
import { readEmitted, type Emitted } from './emitted.js';
import type { Driver, Machine } from './execute.js';
import type { Inputs, Reads } from './inputs.js';
import { Privacy } from './privacy.js';
import { handlesOf, Recorder, tiesOf, type Attempt } from './recorder.js';

/** What became of one statement in this run. */
export interface Step {
  readonly status: 'ran' | 'loaded';
  readonly reason: string;
  /** The milliseconds that its own code ran for. */
  readonly took?: number;
  /** Why it will run next time too. */
  readonly uncached?: string;
  readonly leavesState?: boolean;
  /** The later statements for whose sake alone a replay need run it. */
  readonly neededBy?: readonly number[];
  readonly unstored: readonly string[];
  readonly result?: Result;
  readonly output: readonly Printed[];
  readonly emitted?: Emitted;
  readonly probes?: readonly Probe[];
}

interface RunSettings {
  readonly file: string;
  readonly name: string;
  readonly archive: Archive;
  readonly build: Build;
  /** Where a statement is, such as `line 9`. */
  readonly placeOf: (index: number) => string;
  /** The results of earlier runs, oldest first. */
  readonly known: readonly Result[];
  /** The last run's statements that were not cached, by key. */
  readonly uncached: ReadonlyMap<string, { reason: string; packages: Result['packages'] }>;
  readonly force: boolean;
  /** In a document, a statement that only prints or waits is cached too, unless it uses a package. */
  readonly document: boolean;
  readonly onRunning: (index: number) => void;
  readonly onStep: (index: number, step: Step) => void;
  /** Whether a statement that leaves state is cached is known only at the end. */
  readonly onSettled: (index: number, settled: Partial<Step>, complete: boolean) => void;
  readonly onFinish: (complete: boolean) => void;
}

/** The script may replace the clock. */
const now = performance.now.bind(performance);

/** What changes the output of Node itself, without any statement asking for it. */
const PLATFORM = ['TZ', 'LANG', 'LC_ALL', 'LC_MESSAGES', 'NODE_OPTIONS'];

/** Loads each statement whose code and inputs are as in a known result, and runs and records the others. */
export class Runner implements Driver {
  private readonly settings: RunSettings;
  private readonly machine: Machine;
  private readonly recorder: Recorder;
  private readonly state: StateTracker;
  private readonly skipping: Skipping;
  private readonly known = new Map<string, Result[]>();
  private readonly keysUsed = new Set<string>();
  /** A digest of the platform and of each statement so far that changed a setting. */
  private setting = sha256(
    JSON.stringify([process.version, process.platform, PLATFORM.map((name) => process.env[name])]),
  );
  /** The variables that functions handed to a package can read. */
  private readonly handedOver = new Set<string>();
  private current:
    | {
        readonly key: string;
        readonly reason: string;
        readonly attempt: Attempt;
        readonly start: Start;
        readonly began: number;
      }
    | undefined;

  constructor(settings: RunSettings, machine: Machine) {
    this.settings = settings;
    this.machine = machine;
    this.state = new StateTracker(machine, settings.build, settings.file);
    this.skipping = new Skipping(machine, this.state, settings.known, settings.placeOf);
    this.recorder = new Recorder(
      machine,
      settings.archive.objects,
      new Privacy(settings.file, settings.archive.dir, machine.watcher.secrets),
      (names, inputs) => this.state.handles.classify(names, inputs),
    );
    for (const result of settings.known)
      this.known.set(result.key, [result, ...(this.known.get(result.key) ?? [])]);
  }

  begin(statement: PlannedStatement, index: number): boolean {
    const { variables } = this.machine;
    const settled = this.skipping.resultFor(index);
    if (settled) {
      this.keysUsed.add(settled.key);
      if (settled.cell) variables.heap.brokenLinkOf(settled.cell);
      this.load(index, settled);
      return false;
    }
    const reads: Reads = { ...statement, reads: [...statement.reads, ...this.handedOver] };
    const inputs = this.state.handles.inputsOf(() => this.machine.inputs.find(reads));
    const key = this.keyFor(statement, inputs);
    const found = this.lookUp(statement, index, key, inputs);
    if (typeof found !== 'string') {
      this.load(index, found);
      return false;
    }
    this.settings.onRunning(index);
    const existing = [...inputs.variables].filter(({ exists }) => exists);
    const before = new Map(existing.map((variable) => [variable, variables.read(variable)]));
    const start = this.state.begin(statement, index, inputs, this.settings.uncached.get(key)?.packages);
    this.current = { key, reason: found, attempt: { reads, inputs, before }, start, began: now() };
    return true;
  }

  end(
    statement: PlannedStatement,
    index: number,
    observation: Observation,
    emitted: Emitted | undefined,
  ): void {
    const { key, reason, attempt, start, began } = this.current as NonNullable<typeof this.current>;
    const took = now() - began;
    const { inputs } = attempt;
    const { state } = this;
    state.observe(statement, start, inputs, observation);
    if (this.machine.inputs.isPackage(statement.instructs)) {
      observation.effect ??= 'it may change a package';
      observation.escapes = observation.configures = true;
      for (const { name } of inputs.variables) this.handedOver.add(name);
    }
    const recording = this.recorder.record(
      statement,
      attempt,
      observation,
      emitted,
      state.handles.objectsIn(inputs),
    );
    const { ties, replaces, cell, output, changed, unstored, released, unkept } = recording;
    const changes = changed.length > 0;
    const { unseen, seen, packages } = state.changesBy(
      start,
      inputs,
      changes,
      recording.changedOutside.length > 0,
    );
    const left = [...new Set([...unstored, ...unseen, ...seen])];
    const configures = observation.configures || (inputs.mayInstruct && !changes);
    const uncached =
      recording.uncached ??
      (changes
        ? undefined
        : this.whyRepeat(statement, inputs, observation, left.length > 0 && !configures)) ??
      // What it changed must have a holder, by which later statements are known to use it.
      (unkept !== undefined && seen.length + unstored.length === 0 ? unkept : undefined) ??
      (state.whyExposed(left) && (unkept ?? state.whyExposed(left)));
    const probes = [...observation.probes.values()];
    if (configures) this.setting = sha256(JSON.stringify([key, probes.map(({ digest }) => digest)]));
    if (uncached || left.length > 0) for (const variable of inputs.enclosed) variable.eager = true;
    if (recording.exposes) state.expose([...inputs.names, ...changed], observation);

    const facts = uncached
      ? { at: 0, inputs: [], probes: [] }
      : { at: Date.now(), inputs: inputs.digests, probes };
    const clients = observation.requests ? state.clientsIn(inputs) : [];
    const result: Result = {
      key,
      code: statement.digest,
      ...facts,
      ties,
      replaces,
      cell,
      emitted: recording.emitted,
      output,
      readsArguments: observation.readsArguments || undefined,
      left:
        left.length > 0
          ? { state: left, made: unstored, released, shared: seen.length > 0 || undefined }
          : undefined,
      requests: clients.length > 0 ? clients : undefined,
      packages,
    };
    const effect = statement.always ?? observation.effect ?? inputs.unreadable;
    if (recording.exposes) state.standings.outdate();
    state.enter(result, probes, effect, [...changed, ...left, ...released]);
    this.skipping.note(
      index,
      { result, uncached, effect, changed: [...changed, ...left] },
      start.outlook,
      unkept,
    );
    if (!uncached && !result.left) this.settings.archive.remember(this.settings.name, result);
    this.settings.onStep(index, {
      status: 'ran',
      reason: uncached ?? reason,
      took,
      uncached,
      leavesState:
        observation.leavesState ||
        configures ||
        left.length > 0 ||
        inputs.unreadable !== undefined ||
        (recording.exposes && inputs.enclosed.size > 0),
      unstored: [
        ...new Set([
          ...unstored,
          ...recording.changedOutside.filter((name) => this.machine.variables.get(name)),
        ]),
      ],
      result,
      output: observation.output,
      emitted,
      probes,
    });
  }

  fail(_statement: PlannedStatement, _index: number, error: unknown): never {
    throw error;
  }

  pass({ kind, declares }: PlannedStatement, index: number): void {
    this.state.standings.outdate(declares);
    this.skipping.note(index, { changed: declares });
    this.settings.onStep(index, {
      status: 'ran',
      reason: `it is ${kind === 'import' ? 'an import or export' : 'a definition'}`,
      unstored: declares,
      output: [],
    });
  }

  finish(complete: boolean): void {
    for (const [index, settled] of this.skipping.settle()) this.settings.onSettled(index, settled, complete);
    this.settings.onFinish(complete);
  }

  /** Why a statement that changed no variable runs each time, if it does: it may be there for what cannot be seen. */
  private whyRepeat(
    { shows, awaits, text }: PlannedStatement,
    inputs: Inputs,
    { output, requests }: Observation,
    leavesState: boolean,
  ): string | undefined {
    const { packages } = this.state;
    if (leavesState && !requests && packages.nativeIn(inputs).every((name) => packages.isEmbedded(name)))
      return onlyCloses(text) ? 'it closes a handle' : undefined;
    if (!this.settings.document || !(shows || awaits || output.length > 0))
      return 'it defines and changes nothing';
    // A value that is shown is a result that is kept, like a variable's.
    return (shows ? inputs.mayInstruct : inputs.packages.size > 0) ? 'it may change a package' : undefined;
  }

  private keyFor(statement: PlannedStatement, { digests, variables }: Inputs): string {
    // Equal values may or may not be the same objects, which shows if two inputs reach one cell.
    const { heap } = this.machine.variables;
    const reached = tiesOf(variables).flatMap(([, handle]) =>
      heap.reach([handle]).map((cell) => cell.handle),
    );
    const sharing = new Set(reached).size < reached.length ? tiesOf(variables) : [];
    let key = sha256(JSON.stringify([statement.digest, digests, sharing, this.setting]));
    // The same statement twice may draw different random numbers.
    while (this.keysUsed.has(key)) key = sha256(key);
    this.keysUsed.add(key);
    return key;
  }

  /** A result that still holds, or the reason to run. */
  private lookUp(statement: PlannedStatement, index: number, key: string, inputs: Inputs): Result | string {
    const barred =
      statement.always ?? inputs.unreadable ?? (this.settings.force ? 'it was forced' : undefined);
    if (barred) return barred;
    if (statement.awaits && this.machine.watcher.isBusy()) return 'earlier work goes on while it waits';
    let reason: string | undefined;
    for (const result of this.known.get(key) ?? []) {
      const objection =
        this.objectionTo(result, inputs) ??
        this.skipping.objectionTo(index, result, (later) => this.changeOutside(later) === undefined);
      if (!objection) return result;
      reason ??= objection;
    }
    reason ??= this.settings.uncached.get(key)?.reason;
    const last = this.settings.known.findLast(({ code }) => code === statement.digest);
    if (reason || !last) return reason ?? 'its code is new';
    const before = new Map(last.inputs);
    const changed = inputs.digests
      .filter(([name, digest]) => before.get(name) !== digest)
      .map(([name]) => name);
    return changed.length > 0 ? `${changed.slice(0, 3).join(', ')} changed` : 'its surroundings changed';
  }

  private objectionTo(result: Result, inputs: Inputs): string | undefined {
    const { cell, ties, replaces } = result;
    const { variables } = this.machine;
    const { heap } = variables;
    const change = this.changeOutside(result);
    if (change) return change;
    const tied = replaces.length > 0 || Boolean(cell?.uses.length);
    const present = [...replaces, ...(cell?.uses ?? [])].every((handle) => heap.has(handle));
    const now =
      tied && present ? tiesOf([...inputs.variables, ...variables.storedIn(heap.dependants(replaces))]) : [];
    if (!present || JSON.stringify(now) !== JSON.stringify(ties) || (cell && heap.hasHad(cell.handle)))
      return 'the objects that it shares changed';
    if (cell?.variables.some(({ name }) => variables.get(name)?.volatile ?? true))
      return 'what it assigns can change at any time';
    const broken = cell && heap.brokenLinkOf(cell);
    return broken && `the ${broken.name} that its value refers to is not as it was`;
  }

  private changeOutside({ probes, cell, emitted, at }: Result): string | undefined {
    for (const probe of probes) {
      const change = changeIn(probe, dirname(this.settings.file));
      if (change) return change;
    }
    return [cell, emitted].every((blob) => !blob || this.settings.archive.objects.seemsWhole(blob, at))
      ? undefined
      : 'its stored object is missing or damaged';
  }

  private load(index: number, result: Result): void {
    const { variables } = this.machine;
    const { left, replaces, cell } = result;
    // Without a cell, no variable is given a new home.
    if (cell) variables.heap.retire(variables.heap.dependants(replaces));
    else variables.release(replaces.filter((handle) => variables.heap.has(handle)));
    if (result.cell) {
      variables.heap.adopt(result.cell);
      variables.assign(result.cell, true);
    }
    const loose = [...(left?.released ?? []), ...(left?.made ?? [])].flatMap(
      (name) => variables.get(name) ?? [],
    );
    variables.release(handlesOf(loose));
    const changed = [
      ...(cell?.variables.map(({ name }) => name) ?? []),
      ...(left?.state ?? []),
      ...(left?.released ?? []),
    ];
    this.state.enter(result, result.probes, undefined, changed);
    this.skipping.note(index, { result, changed });
    for (const [stream, text] of result.output) process[stream].write(text);
    const emitted = result.emitted && readEmitted(this.settings.archive.objects, result.emitted);
    this.settings.onStep(index, {
      status: 'loaded',
      reason: 'nothing that it reads has changed',
      leavesState: left !== undefined,
      unstored: left?.made ?? [],
      result,
      output: result.output,
      emitted,
      probes: result.probes,
    });
  }
}
