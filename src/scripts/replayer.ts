import { messageOf } from '../../adapters/contract/errors.js';
import type { Archive } from './archive/archive.js';
import { fetchObjects } from './archive/download.js';
import { blobsOf, isCached, type Metadata, type StatementRecord } from './archive/metadata.js';
import { difference } from './compare.js';
import type { PlannedStatement } from './compile/plan.js';
import { readEmitted } from './engine/emitted.js';
import type { Driver, Machine } from './engine/execute.js';
import { Heap } from './engine/heap.js';
import { partsOf, type Shown } from './engine/shown-value.js';
import type { Variable } from './engine/variables.js';
import type { Observation } from './watch/observation.js';

export interface CheckResult {
  /** The statement, from 1. */
  number: number;
  /** The object; absent if the statement itself failed. */
  name?: string;
  ok: boolean;
  /** Where and how it differs, or what the statement threw. */
  problem?: string;
}

export interface ReplaySettings {
  readonly archive: Archive;
  readonly metadata: Metadata;
  readonly chosen: ReadonlySet<number>;
  readonly skipped: ReadonlySet<number>;
  readonly force: boolean;
  /** Without them, a statement that read the script's arguments is loaded if it can be. */
  readonly args: readonly string[] | undefined;
  /** If set, each chosen statement is compared with the cache, and its failure is a result. */
  readonly check?: { readonly tolerance: number; readonly results: CheckResult[] };
  /** Whether what is printed now should be shown. */
  readonly setAudible: (audible: boolean) => void;
}

type Plan = 'run' | 'load' | 'pass';

/** A heap that knows every cell of an analysis, and has read none. */
export function heapOf(archive: Archive, metadata: Metadata, heap = new Heap(archive.objects)): Heap {
  for (const { result } of metadata.statements) if (result?.cell) heap.adopt(result.cell);
  return heap;
}

/** Goes through an analysis as it was recorded, whatever has changed since. It stores nothing. */
export class Replayer implements Driver {
  readonly stopsShort: boolean;
  private readonly settings: ReplaySettings;
  private readonly machine: Machine;
  private readonly last: number;
  private readonly plans: Plan[] = [];

  constructor(settings: ReplaySettings, machine: Machine) {
    this.settings = settings;
    this.machine = machine;
    this.last = settings.chosen.size === 0 ? Infinity : Math.max(...settings.chosen);
    this.stopsShort = this.last < settings.metadata.statements.length - 1;
    heapOf(settings.archive, settings.metadata, machine.variables.heap);
  }

  prepareAll(): Promise<void> | undefined {
    const { archive, metadata } = this.settings;
    const statements = metadata.statements.slice(0, this.last + 1);
    return fetchObjects(archive, metadata.name, blobsOf({ ...metadata, statements }));
  }

  prepare(statement: PlannedStatement, index: number): Promise<void> | undefined {
    const { archive, metadata, check } = this.settings;
    if (this.planFor(index) !== 'run' && !statement.always) return undefined;
    const { result } = this.recordOf(index);
    const { variables, inputs } = this.machine;
    const { cell, emitted } = (check && result) || {};
    return fetchObjects(archive, metadata.name, [
      ...variables.toLoad(inputs.find(statement).variables),
      ...variables.heap.reach(cell ? [cell.handle] : []),
      ...(emitted ? [emitted] : []),
    ]);
  }

  begin(statement: PlannedStatement, index: number, bound: boolean): boolean {
    const plan = this.planFor(index);
    this.settings.setAudible(
      this.settings.chosen.has(index) && !this.settings.skipped.has(index) && !this.settings.check,
    );
    if (plan === 'run' || bound) {
      this.machine.variables.load(this.machine.inputs.find(statement).variables);
      return true;
    }
    this.takeCached(statement, index, plan === 'load');
    for (const [stream, text] of plan === 'load' ? (this.recordOf(index).result?.output ?? []) : [])
      process[stream].write(text);
    return false;
  }

  end(
    statement: PlannedStatement,
    index: number,
    _observation: Observation,
    emitted: Shown | undefined,
  ): void {
    const { variables } = this.machine;
    const { archive, metadata, check, chosen } = this.settings;
    for (const name of statement.reports) (variables.get(name) as Variable).stored = undefined;
    const { cell, emitted: cachedEmitted } = this.recordOf(index).result ?? {};
    // `main` has to be called, but without the script's arguments its parameters are loaded.
    if (statement.enters && this.planFor(index) === 'load') return this.takeCached(statement, index, true);
    if (!check || !chosen.has(index)) return;
    const report = (name: string, cached: unknown, fresh: unknown): void => {
      const problem = difference(name, cached, fresh, check.tolerance);
      check.results.push({ number: index + 1, name, ok: problem === undefined, problem });
    };
    // From a heap of its own, as the script may have changed what it loaded.
    const pristine = heapOf(archive, metadata, new Heap(archive.objects, variables.heap.resolve));
    for (const { name } of cell?.variables ?? []) {
      const variable = variables.get(name);
      if (cell && variable && !variable.pending)
        report(name, pristine.valueOf(cell.handle, name), variables.read(variable));
    }
    if (cachedEmitted) report('(shown value)', readEmitted(archive.objects, cachedEmitted), emitted);
    else if (partsOf(emitted).error)
      check.results.push({ number: index + 1, ok: false, problem: partsOf(emitted).error });
  }

  fail(statement: PlannedStatement, index: number, error: unknown): void {
    const { check } = this.settings;
    if (!check) throw error;
    check.results.push({ number: index + 1, ok: false, problem: messageOf(error) });
    this.takeCached(statement, index, true);
  }

  private recordOf(index: number): StatementRecord {
    return this.settings.metadata.statements[index] ?? { line: 0, code: '', unstored: [] };
  }

  private planFor(index: number): Plan {
    return (this.plans[index] ??= this.decide(index));
  }

  private decide(index: number): Plan {
    const { chosen, skipped, force, check, args } = this.settings;
    const record = this.recordOf(index);
    if (index > this.last) return 'pass';
    if (!skipped.has(index)) {
      // A REPL, for which nothing is chosen, may ask for any state.
      const unneeded =
        chosen.size > 0 && record.neededBy?.every((later) => later <= index || this.planFor(later) !== 'run');
      if (record.leavesState && !unneeded) return 'run';
      if (chosen.has(index)) {
        const lacksArguments = record.result?.readsArguments && args === undefined;
        return !lacksArguments && (force || check || !isCached(record)) ? 'run' : 'load';
      }
    }
    return record.result?.cell ? 'load' : 'pass';
  }

  private takeCached(statement: PlannedStatement, index: number, wanted: boolean): void {
    const { variables } = this.machine;
    const cell = wanted ? this.recordOf(index).result?.cell : undefined;
    for (const name of statement.declares) (variables.get(name) as Variable).exists = true;
    if (cell) variables.assign(cell, true);
  }
}
