import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { linkingCodec } from '../../../adapters/values/codec.js';
import { isObject } from '../../../adapters/values/parts.js';
import { Refusal } from '../../../adapters/values/refusal.js';
import type { Blob, Cell, Result } from '../archive/metadata.js';
import { asText, type Objects } from '../archive/objects.js';
import type { PlannedStatement } from '../compile/plan.js';
import type { Observation } from '../watch/observation.js';
import type { Emitted } from './emitted.js';
import type { Machine } from './execute.js';
import { isSameList } from './heap.js';
import type { Inputs, Reads } from './inputs.js';
import { onlyLooks } from './only-looks.js';
import type { Privacy } from './privacy.js';
import type { Variable } from './variables.js';

/** A statement that is about to run, and what it can reach. */
export interface Attempt {
  readonly reads: Reads;
  readonly inputs: Inputs;
  readonly before: ReadonlyMap<Variable, unknown>;
}

interface Recording extends Pick<Result, 'ties' | 'replaces' | 'cell' | 'emitted' | 'output'> {
  /** Why it could not be replayed. */
  readonly uncached: string | undefined;
  readonly unstored: readonly string[];
  /** It changed something, or may have, that is not in its cell. */
  readonly leavesState: boolean;
  /** Whether it defined or changed any variable. */
  readonly changes: boolean;
}

const handlesOf = (variables: Iterable<Variable>): string[] =>
  [...variables].flatMap(({ stored }) => stored?.handle ?? []);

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

  constructor(machine: Machine, objects: Objects, privacy: Privacy) {
    this.machine = machine;
    this.objects = objects;
    this.privacy = privacy;
  }

  record(
    statement: PlannedStatement,
    attempt: Attempt,
    observation: Observation,
    emitted: Emitted | undefined,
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
    const changedOutside = this.changedOutside(attempt);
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
    let problem =
      inputs.unreadable ?? (changedOutside[0] && `it changes \`${changedOutside[0]}\`, which is not stored`);
    let cell: Cell | undefined;
    let blob: Blob | undefined;
    try {
      // If anything outside the heap may now hold their objects, a stored copy could drift from the real one.
      const exposed =
        (escapes || changedOutside.length > 0) &&
        changed.some((variable) => isObject(variables.read(variable)));
      if (changed.length > 0 && !exposed) cell = this.store(changed, inputs, escapes);
      if (emitted !== undefined)
        blob = this.objects.write(asText(this.vetted(linkingCodec({}).encode(emitted))));
    } catch (error) {
      problem ??= describeRefusal(error, changed);
    }
    const unstored = cell ? [] : changed;
    if (
      escapes ||
      changedOutside.length > 0 ||
      unstored.some((variable) => isObject(variables.read(variable)))
    ) {
      // What cannot be read, such as a generator, may call any function that it was made from.
      const hides =
        escapes ||
        this.mayHandOver(inputs, changedOutside) ||
        this.machine.inputs.find({ reads: unstored.map(({ name }) => name), encloses: [], imports: [] })
          .unreadable !== undefined;
      this.letGo(
        involved.filter((handle) => heap.has(handle)),
        hides ? inputs.enclosed : [],
      );
    }
    const leak = this.privacy.leakIn(observation.output.map(([, text]) => text).join(''));
    return {
      ties: replaces.length > 0 || cell?.uses.length ? ties : [],
      replaces,
      cell,
      emitted: blob,
      output: observation.output.map(([stream, text]) => [stream, leak ? this.privacy.redact(text) : text]),
      uncached: statement.always ?? observation.effect ?? problem ?? (leak && `it prints ${leak}`),
      unstored: [
        ...unstored.map(({ name }) => name),
        ...changedOutside.filter((name) => variables.get(name)),
      ],
      leavesState:
        observation.leavesState ||
        inputs.unreadable !== undefined ||
        unstored.length + changedOutside.length > 0 ||
        (escapes && inputs.enclosed.size > 0),
      changes: changed.length > 0,
    };
  }

  /** The names of the unstored inputs that have changed inside. */
  private changedOutside({ reads, inputs, before }: Attempt): string[] {
    if (inputs.objects.size === 0) return [];
    const after = this.machine.inputs.find(reads, before);
    const digests = new Map(after.digests);
    const names = inputs.digests
      .filter(([name, digest]) => digests.get(name) !== digest)
      .map(([name]) => name);
    // An object may have been swapped for an equal one.
    const same = isSameList([...inputs.objects.keys()], [...after.objects.keys()]);
    return names.length > 0 || same ? names : ['an object in its reach'];
  }

  /** Whether a function may have been put where work that is still to come will find it. */
  private mayHandOver(inputs: Inputs, changedOutside: readonly string[]): boolean {
    return (
      [...inputs.variables].some(({ volatile }) => volatile) ||
      (changedOutside.length > 0 && this.machine.watcher.isBusy())
    );
  }

  private store(changed: readonly Variable[], inputs: Inputs, escapes: boolean): Cell {
    const { variables } = this.machine;
    const volatile = changed.find(
      (variable) => variable.volatile || (escapes && inputs.enclosed.has(variable)),
    );
    if (volatile) throw new Refusal(`\`${volatile.name}\` can change at any time`);
    const values = new Map(changed.map((variable) => [variable.name, variables.read(variable)]));
    const cell = variables.heap.store(values, {
      roots: inputs.roots.filter(({ name }) => !values.has(name)),
      outside: (object) => inputs.objects.has(object),
      vet: (text) => this.vetted(text),
    });
    variables.assign(cell, false);
    return cell;
  }

  private vetted(text: string): string {
    const leak = this.privacy.leakIn(text);
    if (leak) throw new Refusal(`its value holds ${leak}`);
    return text;
  }

  /** No unstored value may hold a stored object, since loading a change to that object would replace it. */
  private letGo(handles: readonly string[], volatile: Iterable<Variable>): void {
    const { variables } = this.machine;
    const loose = [...volatile];
    variables.release(variables.heap.joinedTo([...handles, ...handlesOf(loose)]));
    for (const variable of loose) variable.volatile = true;
  }
}

function describeRefusal(error: unknown, changed: readonly Variable[]): string {
  if (error instanceof MemoiseError && error.code === 'STORE_FAILED') throw error;
  if (!(error instanceof Refusal)) return `its value cannot be stored (${messageOf(error)})`;
  const path = error
    .pathFrom('')
    .replace(/^\[(\d+)\]/, (_, index: string) => changed[Number(index)]?.name ?? '');
  return path === '' ? error.message.replace(/^a /, 'its value is a ') : `\`${path}\` is ${error.message}`;
}
