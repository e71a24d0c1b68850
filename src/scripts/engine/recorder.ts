import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { linkingCodec } from '../../../adapters/values/codec.js';
import { isObject } from '../../../adapters/values/parts.js';
import { Refusal } from '../../../adapters/values/refusal.js';
import type { Blob, Cell, Result } from '../archive/metadata.js';
import { asText, type Objects } from '../archive/objects.js';
import { whyAlways, type PlannedStatement } from '../compile/plan.js';
import { because, type Reason } from '../reasons.js';
import { TooLarge } from '../snapshot/limits.js';
import type { Observation } from '../watch/observation.js';
import type { Machine } from './execute.js';
import { isSameList } from './heap.js';
import type { Inputs, Reads } from './inputs.js';
import { onlyLooks } from './only-looks.js';
import { leaks, type Privacy } from './privacy.js';
import type { Shown } from './shown-value.js';
import type { Variable } from './variables.js';

/** A statement that is about to run, and what it can reach. */
export interface Attempt {
  readonly reads: Reads;
  readonly inputs: Inputs;
  readonly before: ReadonlyMap<Variable, unknown>;
}

export interface Recording extends Pick<Result, 'ties' | 'replaces' | 'cell' | 'emitted' | 'output'> {
  /** Why it could not be replayed. */
  readonly uncached: Reason | undefined;
  /** What it did that cannot be replayed, and why it was bound to run. */
  readonly effects: readonly Reason[];
  /** Why its cell is not all that it left, if so. */
  readonly unkept: Reason | undefined;
  /** The variables that it defined or changed. */
  readonly changed: readonly string[];
  /** Those of them that are not stored. */
  readonly unstored: readonly string[];
  /** What it changed inside values that are not stored. */
  readonly changedOutside: readonly string[];
  /** The variables that it took out of the heap unchanged. */
  readonly released: readonly string[];
  /** Code that it handed over may run at any time. */
  readonly exposes: boolean;
}

const LISTENS = because('other', 'it hands over a function that may be called at any time');

/** A refusal of all that a statement would store, with the reason to give for it. */
class Withheld extends Refusal {
  readonly reason: Reason;

  constructor(reason: Reason) {
    super(reason.text);
    this.reason = reason;
  }
}

export const handlesOf = (variables: Iterable<Variable>): string[] =>
  [...variables].flatMap(({ stored }) => stored?.handle ?? []);

/** Without the lists that a reading makes of a weak table's contents. */
function lasting(objects: Inputs['objects']): object[] {
  return [...objects.values()]
    .filter(({ subject, parent }) => parent?.parent || !subject.name.endsWith('(contents)'))
    .map(({ value }) => value);
}

export function tiesOf(variables: Iterable<Variable>): [string, string][] {
  return [...new Set(variables)]
    .flatMap(({ name, stored }): [string, string][] => (stored ? [[name, stored.handle]] : []))
    .sort();
}

/** Works out what a statement that has run did to the variables, and stores that if it can. */
export class Recorder {
  private readonly machine: Machine;
  private readonly objects: Objects;
  private readonly privacy: Privacy;
  private readonly classify: (names: readonly string[], inputs: Inputs) => void;

  /** `classify` hears of the variables that could not be stored, before they are read. */
  constructor(machine: Machine, objects: Objects, privacy: Privacy, classify: Recorder['classify']) {
    this.classify = classify;
    this.machine = machine;
    this.objects = objects;
    this.privacy = privacy;
  }

  /** `held` are the objects inside the handles in its reach. */
  record(
    statement: PlannedStatement,
    attempt: Attempt,
    observation: Observation,
    emitted: Shown | undefined,
    held: ReadonlySet<object>,
  ): Recording {
    const { variables } = this.machine;
    const { heap } = variables;
    const { inputs, before } = attempt;
    const reached = heap.reach(handlesOf(inputs.variables)).map(({ handle }) => handle);
    const replaces = onlyLooks(statement.text, inputs)
      ? []
      : reached.filter((handle) => heap.isChanged(handle));
    const ties = tiesOf([...inputs.variables, ...variables.storedIn(heap.dependants(replaces))]);
    const involved = heap.joinedTo(reached);
    const { changedOutside, objects } = this.lookOutside(attempt);
    const assigned = [
      ...inputs.variables,
      ...statement.declares.map((name) => variables.get(name) as Variable),
    ].filter((variable) => {
      return (
        variable.exists &&
        (!before.has(variable) || !Object.is(before.get(variable), variables.read(variable)))
      );
    });
    for (const variable of assigned) variable.stored = undefined;
    const changed = [...new Set([...assigned, ...variables.release(replaces)])];

    const escapes = observation.escapes || inputs.unreadable !== undefined;
    const handsOver = changedOutside.length > 0 && this.mayHandOver(inputs, changedOutside);
    const isOutside = (object: object): boolean =>
      inputs.objects.has(object) || objects.has(object) || held.has(object);
    const retains = [...(changedOutside.length > 0 ? objects.keys() : []), ...held].some((object) =>
      heap.owns(object),
    );
    const effects = [whyAlways(statement), ...observation.effects, inputs.unreadable].flatMap(
      (it) => it ?? [],
    );
    let [uncached] = effects;
    let unkept = changedOutside[0]
      ? because('changes unstored', `it changes \`${changedOutside[0]}\`, which is not stored`)
      : undefined;
    let cell: Cell | undefined;
    let blob: Blob | undefined;
    try {
      // If anything outside the heap may now hold their objects, a stored copy could drift from the real one.
      const exposed =
        (escapes || handsOver) && changed.some((variable) => isObject(variables.read(variable)));
      if (changed.length > 0 && !exposed) cell = this.store(changed, inputs, escapes, isOutside);
    } catch (error) {
      unkept ??= describeRefusal(error, changed);
      if (error instanceof TooLarge) uncached ??= because('too large to store', error.message);
    }
    try {
      if (emitted !== undefined)
        blob = this.objects.write(asText(this.vetted(linkingCodec({}).encode(emitted))));
    } catch (error) {
      uncached ??= describeRefusal(error, changed);
    }
    const unstored = cell ? [] : changed;
    const names = unstored.map(({ name }) => name);
    this.classify([...names, ...changedOutside.filter((name) => variables.get(name))], inputs);
    let exposes = escapes || observation.listens || handsOver;
    let released: Variable[] = [];
    if (exposes || retains || unstored.some((variable) => isObject(variables.read(variable)))) {
      // What cannot be read, such as a generator, may call any function that it was made from.
      exposes ||=
        this.mayHandOver(inputs, changedOutside) ||
        this.machine.inputs.findNamed(names).unreadable !== undefined;
      released = this.letGo(
        involved.filter((handle) => heap.has(handle)),
        exposes ? inputs.enclosed : [],
      );
    }
    const leak = this.privacy.leakIn(observation.output.map(([, text]) => text).join(''));
    const loose = exposes || unstored.some(({ volatile }) => volatile);
    return {
      ties: replaces.length > 0 || cell?.uses.length ? ties : [],
      replaces,
      cell,
      emitted: blob,
      output: observation.output.map(([stream, text]) => [stream, leak ? this.privacy.redact(text) : text]),
      uncached: uncached ?? (leak && leaks('it prints', leak)) ?? (loose ? (unkept ?? LISTENS) : undefined),
      effects,
      unkept,
      changed: changed.map(({ name }) => name),
      unstored: names,
      changedOutside,
      released: released.map(({ name }) => name),
      exposes,
    };
  }

  /** The names of the unstored inputs that have changed inside, and the objects that they hold now. */
  private lookOutside({
    reads,
    inputs,
    before,
  }: Attempt): Pick<Inputs, 'objects'> & { changedOutside: string[] } {
    if (inputs.objects.size === 0) return { changedOutside: [], objects: inputs.objects };
    const { objects, ...after } = this.machine.inputs.find(reads, before);
    const digests = new Map(after.digests);
    const names = inputs.digests
      .filter(([name, digest]) => digests.get(name) !== digest)
      .map(([name]) => name);
    // An object may have been swapped for an equal one.
    const same = isSameList(lasting(inputs.objects), lasting(objects));
    return { changedOutside: names.length > 0 || same ? names : ['an object in its reach'], objects };
  }

  /** Whether a function may have been put where work that is still to come will find it. */
  private mayHandOver(inputs: Inputs, changedOutside: readonly string[]): boolean {
    return (
      [...inputs.variables].some(({ volatile }) => volatile) ||
      (changedOutside.length > 0 && this.machine.watcher.isBusy())
    );
  }

  private store(
    changed: readonly Variable[],
    inputs: Inputs,
    escapes: boolean,
    isOutside: (object: object) => boolean,
  ): Cell {
    const { variables } = this.machine;
    const volatile = changed.find(
      (variable) => variable.volatile || (escapes && inputs.enclosed.has(variable)),
    );
    if (volatile) throw new Withheld(because('other', `\`${volatile.name}\` can change at any time`));
    const values = new Map(changed.map((variable) => [variable.name, variables.read(variable)]));
    const cell = variables.heap.store(values, {
      roots: inputs.roots.filter(({ name }) => !values.has(name)),
      outside: isOutside,
      vet: (text) => this.vetted(text),
    });
    variables.assign(cell, false);
    return cell;
  }

  private vetted(text: string): string {
    const leak = this.privacy.leakIn(text);
    if (leak) throw new Withheld(leaks('its value holds', leak));
    return text;
  }

  /** No unstored value may hold a stored object, since loading a change to that object would replace it. */
  private letGo(handles: readonly string[], volatile: Iterable<Variable>): Variable[] {
    const { variables } = this.machine;
    const loose = [...volatile];
    const released = variables.release(variables.heap.joinedTo([...handles, ...handlesOf(loose)]));
    for (const variable of loose) variable.volatile = true;
    return released;
  }
}

function describeRefusal(error: unknown, changed: readonly Variable[]): Reason {
  if (error instanceof MemoiseError && error.code === 'STORE_FAILED') throw error;
  if (error instanceof Withheld) return error.reason;
  if (!(error instanceof Refusal))
    return because('unstorable', `its value cannot be stored (${messageOf(error)})`);
  const path = error
    .pathFrom('')
    .replace(/^\[(\d+)\]/, (_, index: string) => changed[Number(index)]?.name ?? '');
  const text =
    path === '' ? error.message.replace(/^a /, 'its value is a ') : `\`${path}\` is ${error.message}`;
  return because('unstorable', text);
}
