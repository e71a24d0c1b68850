import type { Result } from '../archive/metadata.js';
import type { Build } from '../compile/build.js';
import type { PlannedStatement } from '../compile/plan.js';
import { because, MAY_CHANGE_PACKAGE, type Reason } from '../reasons.js';
import { Skipping } from '../state/skipping.js';
import { StateTracker, type Start } from '../state/tracker.js';
import type { Observation, Printed, Probe } from '../watch/observation.js';
import { readEmitted } from './emitted.js';
import type { Driver, Machine } from './execute.js';
import type { Reads } from './inputs.js';
import { KnownResults, type LookUpSettings } from './known-results.js';
import { Privacy } from './privacy.js';
import { handlesOf, Recorder, tiesOf, type Attempt } from './recorder.js';
import { partsOf, type Shown } from './shown-value.js';
import { whyRunAgain, type Ran } from './why-run-again.js';

/** What became of one statement in this run. */
export interface Step {
  readonly status: 'ran' | 'loaded';
  readonly reason: string;
  /** The milliseconds that its own code ran for. */
  readonly took?: number;
  /** Why it will run next time too. */
  readonly uncached?: Reason;
  readonly leavesState?: boolean;
  /** The later statements for whose sake alone a replay need run it. */
  readonly neededBy?: readonly number[];
  readonly unstored: readonly string[];
  readonly result?: Result;
  readonly output: readonly Printed[];
  readonly emitted?: Shown;
  readonly probes?: readonly Probe[];
}

interface RunSettings extends LookUpSettings {
  readonly name: string;
  readonly build: Build;
  /** Where a statement is, such as `line 9`. */
  readonly placeOf: (index: number) => string;
  /** In a document, a statement that only prints or waits is cached too. */
  readonly document: boolean;
  readonly onRunning: (index: number) => void;
  readonly onStep: (index: number, step: Step) => void;
  /** Whether a statement that leaves state is cached is known only at the end. */
  readonly onSettled: (index: number, settled: Partial<Step>, complete: boolean) => void;
  readonly onFinish: (complete: boolean) => void;
}

/** The statement that is under way. */
interface Running {
  readonly key: string;
  readonly reason: string;
  readonly attempt: Attempt;
  readonly start: Start;
  /** Those of every variable, before it. */
  readonly ties: Result['ties'];
  readonly began: number;
}

/** The script may replace the clock. */
const now = performance.now.bind(performance);

/** Loads each statement whose code and inputs are as in a known result, and runs and records the others. */
export class Runner implements Driver {
  private readonly settings: RunSettings;
  private readonly machine: Machine;
  private readonly recorder: Recorder;
  private readonly state: StateTracker;
  private readonly skipping: Skipping;
  private readonly results: KnownResults;
  private current: Running | undefined;

  constructor(settings: RunSettings, machine: Machine) {
    this.settings = settings;
    this.machine = machine;
    this.state = new StateTracker(machine, settings.build, settings.file, settings.document);
    this.skipping = new Skipping(machine, this.state, settings.known, settings.placeOf);
    this.results = new KnownResults(settings, machine, this.skipping);
    this.recorder = new Recorder(
      machine,
      settings.archive.objects,
      new Privacy(settings.file, settings.archive.dir, machine.watcher.secrets),
      (names, inputs) => this.state.handles.classify(names, inputs),
    );
  }

  begin(statement: PlannedStatement, index: number): boolean {
    const { variables } = this.machine;
    const settled = this.skipping.resultFor(index);
    if (settled) {
      this.results.take(settled.key);
      if (settled.cell) variables.heap.brokenLinkOf(settled.cell);
      this.load(index, settled);
      return false;
    }
    const reads: Reads = { ...statement, reads: [...statement.reads, ...this.state.handedOver] };
    const inputs = this.state.handles.inputsOf(() => this.machine.inputs.find(reads));
    const key = this.results.keyFor(statement, inputs);
    const found = this.results.lookUp(statement, index, key, inputs);
    if (typeof found !== 'string') {
      this.load(index, found);
      return false;
    }
    this.settings.onRunning(index);
    const existing = [...inputs.variables].filter(({ exists }) => exists);
    const before = new Map(existing.map((variable) => [variable, variables.read(variable)]));
    const start = this.state.begin(statement, index, inputs, this.settings.uncached.get(key)?.packages);
    const ties = tiesOf(variables.all());
    this.current = { key, reason: found, attempt: { reads, inputs, before }, start, ties, began: now() };
    return true;
  }

  end(
    statement: PlannedStatement,
    index: number,
    observation: Observation,
    emitted: Shown | undefined,
  ): void {
    const running = this.current as Running;
    const took = now() - running.began;
    this.completeObservation(statement, running, observation, emitted);
    const ran = this.record(statement, running, observation, emitted);
    const uncached = whyRunAgain(ran, this.state, this.settings.document);
    const probes = [...observation.probes.values()];
    this.bindLaterStatements(running.key, ran, probes, uncached);
    const result = this.resultOf(running.key, ran, probes, uncached);
    this.enter(index, running, ran, result, probes, uncached);
    const { unstored, changedOutside } = ran.recording;
    this.settings.onStep(index, {
      status: 'ran',
      reason: uncached?.text ?? running.reason,
      took,
      uncached,
      leavesState: leavesState(ran),
      unstored: [
        ...new Set([...unstored, ...changedOutside.filter((name) => this.machine.variables.get(name))]),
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

  /** Adds what the watcher cannot know: what the statement did through handles and packages. */
  private completeObservation(
    statement: PlannedStatement,
    { start, attempt: { inputs } }: Running,
    observation: Observation,
    emitted: Shown | undefined,
  ): void {
    this.state.observe(statement, start, inputs, observation);
    const threw = partsOf(emitted).error !== undefined;
    if (threw && observation.requests)
      observation.did(because('other', 'it failed after a request, which may work next time'));
    // A value that is shown is a result that is kept, like a variable's.
    if ((emitted === undefined || threw) && this.machine.inputs.isPackage(statement.instructs)) {
      observation.did(MAY_CHANGE_PACKAGE);
      observation.escapes = observation.configures = true;
      for (const { name } of inputs.variables) this.state.handedOver.add(name);
    }
  }

  /** Stores its values, and finds the state that it left besides. */
  private record(
    statement: PlannedStatement,
    { start, attempt }: Running,
    observation: Observation,
    emitted: Shown | undefined,
  ): Ran {
    const { inputs } = attempt;
    const held = this.state.handles.objectsIn(inputs);
    const recording = this.recorder.record(statement, attempt, observation, emitted, held);
    const [assigns, outside] = [recording.changed.length > 0, recording.changedOutside.length > 0];
    const { unseen, seen, packages } = this.state.changesBy(start, inputs, assigns, outside);
    return {
      statement,
      inputs,
      observation,
      recording,
      left: [...new Set([...recording.unstored, ...unseen, ...seen])],
      seen,
      packages,
      configures: observation.configures || (inputs.mayInstruct && !assigns),
      shows: emitted !== undefined,
    };
  }

  /** A setting that it changed, or a function that it handed over, bears on statements that do not name it. */
  private bindLaterStatements(
    key: string,
    { inputs, observation, recording, left, configures }: Ran,
    probes: readonly Probe[],
    uncached: Reason | undefined,
  ): void {
    if (configures) this.results.configure(key, probes);
    if (uncached || left.length > 0) for (const variable of inputs.enclosed) variable.eager = true;
    if (recording.exposes) this.state.expose([...inputs.names, ...recording.changed], observation);
  }

  private resultOf(key: string, ran: Ran, probes: readonly Probe[], uncached: Reason | undefined): Result {
    const { statement, inputs, observation, recording, left, seen, packages } = ran;
    const { ties, replaces, cell, emitted, output, unstored, released } = recording;
    const facts = uncached
      ? { at: 0, inputs: [], probes: [] }
      : { at: Date.now(), inputs: inputs.digests, probes };
    const clients = observation.requests ? this.state.clientsIn(inputs) : [];
    return {
      key,
      code: statement.digest,
      ...facts,
      ties,
      replaces,
      cell,
      emitted,
      output,
      readsArguments: observation.readsArguments || undefined,
      left:
        left.length > 0
          ? { state: left, made: unstored, released, shared: seen.length > 0 || undefined }
          : undefined,
      requests: clients.length > 0 ? clients : undefined,
      packages,
    };
  }

  /** Enters its result in the histories, among those to be settled, and in the archive if it is final. */
  private enter(
    index: number,
    { start, ties }: Running,
    { recording, left }: Ran,
    result: Result,
    probes: readonly Probe[],
    uncached: Reason | undefined,
  ): void {
    const { effects, unkept, released, exposes } = recording;
    const changed = [...recording.changed, ...left];
    if (exposes) this.state.standings.outdate();
    this.state.enter(result, probes, effects, [...changed, ...released]);
    this.skipping.note(
      index,
      { result, uncached, effects, changed },
      { outlook: start.outlook, ties, unkept },
    );
    if (!uncached && !result.left) this.settings.archive.remember(this.settings.name, result);
  }

  private load(index: number, result: Result): void {
    const { variables } = this.machine;
    const { left, replaces, cell } = result;
    if (cell) {
      variables.heap.retire(variables.heap.dependants(replaces));
      variables.heap.adopt(cell);
      variables.assign(cell, true);
    } else {
      // No variable is given a new home.
      variables.release(replaces.filter((handle) => variables.heap.has(handle)));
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
    this.state.enter(result, result.probes, [], changed);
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

/** Whether it changed something that the cache lacks, so that a replay must run it. */
function leavesState({ observation, configures, left, inputs, recording }: Ran): boolean {
  return (
    observation.leavesState ||
    configures ||
    left.length > 0 ||
    inputs.unreadable !== undefined ||
    (recording.exposes && inputs.enclosed.size > 0)
  );
}
