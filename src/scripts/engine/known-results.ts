import { dirname } from 'node:path';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Archive } from '../archive/archive.js';
import type { Result } from '../archive/metadata.js';
import type { PlannedStatement } from '../compile/plan.js';
import { EARLIER_WORK } from '../reasons.js';
import type { Skipping } from '../state/skipping.js';
import type { Probe } from '../watch/observation.js';
import { changeIn } from '../watch/probes.js';
import type { Machine } from './execute.js';
import type { Inputs } from './inputs.js';
import { tiesOf } from './recorder.js';

export interface LookUpSettings {
  readonly file: string;
  readonly archive: Archive;
  /** The results of earlier runs, oldest first. */
  readonly known: readonly Result[];
  /** The last run's statements that were not cached, by key. */
  readonly uncached: ReadonlyMap<string, { reason: string; packages: Result['packages'] }>;
  readonly force: boolean;
}

/** What changes the output of Node itself, without any statement asking for it. */
const PLATFORM = ['TZ', 'LANG', 'LC_ALL', 'LC_MESSAGES', 'NODE_OPTIONS'];

/** Keys the statements of a run, and finds the earlier results that still hold for them. */
export class KnownResults {
  private readonly settings: LookUpSettings;
  private readonly machine: Machine;
  private readonly skipping: Skipping;
  private readonly known = new Map<string, Result[]>();
  private readonly keysUsed = new Set<string>();
  /** A digest of the platform and of each statement so far that changed a setting. */
  private setting = sha256(
    JSON.stringify([process.version, process.platform, PLATFORM.map((name) => process.env[name])]),
  );

  constructor(settings: LookUpSettings, machine: Machine, skipping: Skipping) {
    this.settings = settings;
    this.machine = machine;
    this.skipping = skipping;
    for (const result of settings.known)
      this.known.set(result.key, [result, ...(this.known.get(result.key) ?? [])]);
  }

  /** A statement has changed a setting on which any later one may depend. */
  configure(key: string, probes: readonly Probe[]): void {
    this.setting = sha256(JSON.stringify([key, probes.map(({ digest }) => digest)]));
  }

  /** No later statement may have this key. */
  take(key: string): void {
    this.keysUsed.add(key);
  }

  keyFor(statement: PlannedStatement, { digests, variables }: Inputs): string {
    // Equal values may or may not be the same objects, which shows if two inputs reach one cell.
    const { heap } = this.machine.variables;
    const reached = tiesOf(variables).flatMap(([, handle]) =>
      heap.reach([handle]).map((cell) => cell.handle),
    );
    const sharing = new Set(reached).size < reached.length ? tiesOf(variables) : [];
    let key = sha256(JSON.stringify([statement.digest, digests, sharing, this.setting]));
    // The same statement twice may draw different random numbers.
    while (this.keysUsed.has(key)) key = sha256(key);
    this.take(key);
    return key;
  }

  /** A result that still holds, or the reason to run. */
  lookUp(statement: PlannedStatement, index: number, key: string, inputs: Inputs): Result | string {
    const barred =
      statement.always ?? inputs.unreadable?.text ?? (this.settings.force ? 'it was forced' : undefined);
    if (barred) return barred;
    if (statement.awaits && this.machine.watcher.isBusy()) return EARLIER_WORK.text;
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
}
