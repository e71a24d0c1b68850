import { isObject } from '../../../adapters/values/parts.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Result } from '../archive/metadata.js';
import type { Machine } from '../engine/execute.js';
import { tiesOf } from '../engine/recorder.js';
import { because, type Reason } from '../reasons.js';
import { checkAhead, recordAhead, type Past } from './look-ahead.js';
import type { Outlook } from './outlook.js';
import type { StateTracker } from './tracker.js';

const PRIMITIVE = /^(?:string\(|(?:number|boolean|bigint|undefined|null)$)/;

/** What is known of a statement that left state, once the run has ended. */
export interface Settled {
  readonly result?: Result;
  readonly uncached?: Reason;
  readonly neededBy?: readonly number[];
}

/** What is kept of a statement that ran, in case it left state. */
interface Open {
  /** This and the `ties` of every variable are from just before it. */
  readonly outlook: Outlook;
  readonly ties: Result['ties'];
  readonly unkept: Reason | undefined;
}

const digestOf = (ties: Result['ties']): string => sha256(JSON.stringify(ties));

/** Decides, through one run, which of the statements that leave state are skipped. */
export class Skipping {
  private readonly machine: Machine;
  private readonly state: StateTracker;
  private readonly known: readonly Result[];
  private readonly placeOf: (index: number) => string;
  private readonly pasts: (Past | undefined)[] = [];
  /** The followers of the statements that have been skipped, which must now be loaded too. */
  private readonly promised = new Map<number, Result>();
  private readonly neededBy = new Map<number, number[]>();
  private readonly behind = new Set<string>();
  /** The statements that ran and left state. */
  private readonly open = new Map<number, Open>();
  private readonly objects = new Set<string>();

  constructor(machine: Machine, state: StateTracker, known: readonly Result[], placeOf: Skipping['placeOf']) {
    this.machine = machine;
    this.state = state;
    this.known = known;
    this.placeOf = placeOf;
  }

  /** To be asked first of every statement. */
  resultFor(index: number): Result | undefined {
    return this.promised.get(index);
  }

  /** Why a result that holds cannot be loaded all the same. Without an objection, it must be. */
  objectionTo(index: number, result: Result, holds: (later: Result) => boolean): string | undefined {
    const { left, ahead } = result;
    if (!left) return undefined;
    const exposed = this.state.whyExposed(ahead?.state ?? left.state);
    if (!ahead || exposed) return exposed?.text ?? 'it leaves state';
    const found = checkAhead(this.state.outlook(index), ahead, {
      ties: digestOf(tiesOf(this.machine.variables.all())),
      behind: this.behind,
      busy: this.machine.watcher.isBusy(),
      resultFor: (later, key, at) => {
        const promised = this.promised.get(later);
        const candidates = promised ? [promised] : this.known;
        return candidates.find((each) => each.key === key && each.at === at && holds(each));
      },
    });
    if (!(found instanceof Map)) return this.need(found.index, left.state);
    for (const [later, follower] of found) this.promised.set(later, follower);
    for (const name of ahead.state) this.behind.add(name);
    for (const each of [index, ...found.keys()])
      this.neededBy.set(
        each,
        [...found.keys()].filter((later) => later > each),
      );
    return undefined;
  }

  /** Takes in what became of a statement. */
  note(index: number, past: Past, ran?: Open): void {
    const { variables } = this.machine;
    this.pasts[index] = past;
    if (ran && past.result?.left && !past.uncached) this.open.set(index, ran);
    for (const { name, summary } of past.result?.cell?.variables ?? [])
      if (!PRIMITIVE.test(summary)) this.objects.add(name);
    for (const name of past.result ? past.changed : []) {
      const variable = variables.get(name);
      if (variable && !variable.stored && (!variable.exists || isObject(variables.read(variable))))
        this.objects.add(name);
    }
  }

  /** At the end of the run. Each statement's fate depends on those of later ones. */
  settle(): Map<number, Settled> {
    const settled = new Map<number, Settled>();
    for (const [index, neededBy] of this.neededBy)
      if (this.pasts[index]?.result?.left) settled.set(index, { neededBy });
    for (const [index, { outlook, ties, unkept }] of [...this.open].reverse()) {
      const past = this.pasts[index] as Past & { result: Result };
      const found = recordAhead(outlook, this.pasts, [...this.objects], digestOf(ties));
      let outcome: Settled;
      if ('index' in found) {
        const text = unkept
          ? `${unkept.text}, and ${this.placeOf(found.index)} needs it`
          : this.need(found.index, past.result.left?.state ?? []);
        outcome = {
          uncached: because('state needed', text),
          result: { ...past.result, at: 0, inputs: [], probes: [] },
        };
      } else outcome = { result: { ...past.result, ahead: found.ahead }, neededBy: found.followers };
      this.pasts[index] = { ...past, ...outcome };
      settled.set(index, outcome);
    }
    return settled;
  }

  private need(index: number, [name = '']: readonly string[]): string {
    return `${this.placeOf(index)} needs the state that it leaves in \`${this.machine.inputs.shown(name)}\``;
  }
}
