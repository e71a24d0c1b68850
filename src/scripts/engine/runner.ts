import { dirname } from 'node:path';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Archive } from '../archive/archive.js';
import type { Result } from '../archive/metadata.js';
import type { PlannedStatement } from '../compile/plan.js';
import type { Observation, Printed, Probe } from '../watch/observation.js';
import { changeIn } from '../watch/probes.js';
import { readEmitted, type Emitted } from './emitted.js';
import type { Driver, Machine } from './execute.js';
import type { Inputs, Reads } from './inputs.js';
import { Privacy } from './privacy.js';
import { Recorder, tiesOf, type Attempt } from './recorder.js';

/** What became of one statement in this run. */
export interface Step {
  readonly status: 'ran' | 'loaded';
  readonly reason: string;
  /** Why it will run next time too. */
  readonly uncached?: string;
  readonly leavesState?: boolean;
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
  /** The results of earlier runs, oldest first. */
  readonly known: readonly Result[];
  readonly force: boolean;
  /** In a document, a statement that only prints or waits is cached too, unless it uses a package. */
  readonly document: boolean;
  readonly onRunning: (index: number) => void;
  readonly onStep: (index: number, step: Step) => void;
  readonly onFinish: (complete: boolean) => void;
}

/** What changes the output of Node itself, without any statement asking for it. */
const PLATFORM = ['TZ', 'LANG', 'LC_ALL', 'LC_MESSAGES', 'NODE_OPTIONS'];

/** Loads each statement whose code and inputs are as in a known result, and runs and records the others. */
export class Runner implements Driver {
  private readonly settings: RunSettings;
  private readonly machine: Machine;
  private readonly recorder: Recorder;
  private readonly known = new Map<string, Result[]>();
  private readonly keysUsed = new Set<string>();
  /** A digest of the platform and of each statement so far that changed a setting. */
  private setting = sha256(
    JSON.stringify([process.version, process.platform, PLATFORM.map((name) => process.env[name])]),
  );
  /** The variables that functions handed to a package can read. */
  private readonly handedOver = new Set<string>();
  private current: { readonly key: string; readonly reason: string; readonly attempt: Attempt } | undefined;

  constructor(settings: RunSettings, machine: Machine) {
    this.settings = settings;
    this.machine = machine;
    this.recorder = new Recorder(
      machine,
      settings.archive.objects,
      new Privacy(settings.file, settings.archive.dir, machine.watcher.secrets),
    );
    for (const result of settings.known)
      this.known.set(result.key, [result, ...(this.known.get(result.key) ?? [])]);
  }

  begin(statement: PlannedStatement, index: number): boolean {
    const { variables } = this.machine;
    const reads: Reads = { ...statement, reads: [...statement.reads, ...this.handedOver] };
    const inputs = this.machine.inputs.find(reads);
    const key = this.keyFor(statement, inputs);
    const found = this.lookUp(statement, key, inputs);
    if (typeof found !== 'string') {
      this.load(index, found);
      return false;
    }
    this.settings.onRunning(index);
    const existing = [...inputs.variables].filter(({ exists }) => exists);
    const before = new Map(existing.map((variable) => [variable, variables.read(variable)]));
    this.current = { key, reason: found, attempt: { reads, inputs, before } };
    return true;
  }

  end(
    statement: PlannedStatement,
    index: number,
    observation: Observation,
    emitted: Emitted | undefined,
  ): void {
    const { key, reason, attempt } = this.current as NonNullable<typeof this.current>;
    const { inputs } = attempt;
    if (this.machine.inputs.isPackage(statement.instructs)) {
      observation.effect ??= 'it may change a package';
      observation.escapes = observation.configures = true;
      for (const { name } of inputs.variables) this.handedOver.add(name);
    }
    const {
      uncached: problem,
      unstored,
      leavesState,
      changes,
      ...stored
    } = this.recorder.record(statement, attempt, observation, emitted);
    const uncached = problem ?? (changes ? undefined : this.whyRepeat(statement, inputs, observation));
    const probes = [...observation.probes.values()];
    const configures = observation.configures || (inputs.mayInstruct && !changes);
    if (configures) this.setting = sha256(JSON.stringify([key, probes.map(({ digest }) => digest)]));
    if (uncached) for (const variable of inputs.enclosed) variable.eager = true;

    const facts = uncached
      ? { at: 0, inputs: [], probes: [] }
      : { at: Date.now(), inputs: inputs.digests, probes };
    const result = {
      key,
      code: statement.digest,
      ...facts,
      ...stored,
      readsArguments: observation.readsArguments || undefined,
    };
    if (!uncached) this.settings.archive.remember(this.settings.name, result);
    this.settings.onStep(index, {
      status: 'ran',
      reason: uncached ?? reason,
      uncached,
      leavesState: leavesState || configures,
      unstored,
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
    this.settings.onStep(index, {
      status: 'ran',
      reason: `it is ${kind === 'import' ? 'an import or export' : 'a definition'}`,
      unstored: declares,
      output: [],
    });
  }

  finish(complete: boolean): void {
    this.settings.onFinish(complete);
  }

  /** Why a statement that changed no variable runs each time, if it does: it may be there for what cannot be seen. */
  private whyRepeat(
    { shows, awaits }: PlannedStatement,
    { usesPackage, mayInstruct }: Inputs,
    { output }: Observation,
  ): string | undefined {
    if (!this.settings.document || !(shows || awaits || output.length > 0))
      return 'it defines and changes nothing';
    // A value that is shown is a result that is kept, like a variable's.
    return (shows ? mayInstruct : usesPackage) ? 'it may change a package' : undefined;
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
  private lookUp(statement: PlannedStatement, key: string, inputs: Inputs): Result | string {
    const barred =
      statement.always ?? inputs.unreadable ?? (this.settings.force ? 'it was forced' : undefined);
    if (barred) return barred;
    if (statement.awaits && this.machine.watcher.isBusy()) return 'earlier work goes on while it waits';
    let reason: string | undefined;
    for (const result of this.known.get(key) ?? []) {
      const objection = this.objectionTo(result, inputs);
      if (!objection) return result;
      reason ??= objection;
    }
    const last = this.settings.known.findLast(({ code }) => code === statement.digest);
    if (reason || !last) return reason ?? 'its code is new';
    const before = new Map(last.inputs);
    const changed = inputs.digests
      .filter(([name, digest]) => before.get(name) !== digest)
      .map(([name]) => name);
    return changed.length > 0 ? `${changed.slice(0, 3).join(', ')} changed` : 'its surroundings changed';
  }

  private objectionTo(
    { probes, cell, emitted, ties, replaces, at }: Result,
    inputs: Inputs,
  ): string | undefined {
    const { variables } = this.machine;
    const { heap } = variables;
    const folder = dirname(this.settings.file);
    for (const probe of probes) {
      const change = changeIn(probe, folder);
      if (change) return change;
    }
    const tied = replaces.length > 0 || Boolean(cell?.uses.length);
    const present = [...replaces, ...(cell?.uses ?? [])].every((handle) => heap.has(handle));
    const now =
      tied && present ? tiesOf([...inputs.variables, ...variables.storedIn(heap.dependants(replaces))]) : [];
    if (!present || JSON.stringify(now) !== JSON.stringify(ties) || (cell && heap.hasHad(cell.handle)))
      return 'the objects that it shares changed';
    if (cell?.variables.some(({ name }) => variables.get(name)?.volatile ?? true))
      return 'what it assigns can change at any time';
    const broken = cell && heap.brokenLinkOf(cell);
    if (broken) return `the ${broken.name} that its value refers to is not as it was`;
    return [cell, emitted].every((blob) => !blob || this.settings.archive.objects.seemsWhole(blob, at))
      ? undefined
      : 'its stored object is missing or damaged';
  }

  private load(index: number, result: Result): void {
    const { variables } = this.machine;
    variables.heap.retire(variables.heap.dependants(result.replaces));
    if (result.cell) {
      variables.heap.adopt(result.cell);
      variables.assign(result.cell, true);
    }
    for (const [stream, text] of result.output) process[stream].write(text);
    const emitted = result.emitted && readEmitted(this.settings.archive.objects, result.emitted);
    this.settings.onStep(index, {
      status: 'loaded',
      reason: 'nothing that it reads has changed',
      unstored: [],
      result,
      output: result.output,
      emitted,
      probes: result.probes,
    });
  }
}
