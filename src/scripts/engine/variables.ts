import type { Cell } from '../archive/metadata.js';
import type { PlannedVariable } from '../compile/plan.js';
import type { Heap } from './heap.js';

export type Accessor = readonly [name: string, get: () => unknown, set: (value: unknown) => void];

export interface Variable {
  readonly name: string;
  /** Its declaration has been reached. */
  exists: boolean;
  /** Where its value is stored, if it is and nothing outside the heap can change it. */
  stored:
    | { readonly handle: string; readonly digest: string; readonly leadsTo?: readonly string[] | undefined }
    | undefined;
  /** Its value has not been loaded. */
  pending: boolean;
  /** A function that reads it may run unasked, so it is never left pending. */
  eager: boolean;
  /** It may change unseen, so it is never stored. */
  volatile: boolean;
  value: unknown;
  /** Only for those that a function captures. The compiled code copies the others in and out. */
  accessor?: Accessor;
}

/** The script's top-level variables. */
export class Variables {
  readonly heap: Heap;
  private readonly byName: ReadonlyMap<string, Variable>;

  constructor(planned: readonly PlannedVariable[], heap: Heap) {
    this.heap = heap;
    const initial = { stored: undefined, pending: false, eager: false, value: undefined };
    this.byName = new Map(
      planned.map(({ name, hoisted, fixed }) => [
        name,
        { ...initial, name, exists: hoisted, volatile: fixed },
      ]),
    );
  }

  get(name: string): Variable | undefined {
    return this.byName.get(name);
  }

  all(): Variable[] {
    return [...this.byName.values()];
  }

  /** Its value, loaded if need be. */
  read(variable: Variable): unknown {
    if (variable.pending && variable.stored) {
      variable.value = this.heap.valueOf(variable.stored.handle, variable.name);
      variable.accessor?.[2](variable.value);
      variable.pending = false;
    }
    return variable.accessor && variable.exists ? variable.accessor[1]() : variable.value;
  }

  /** Loads those of them whose declarations have been reached. */
  load(variables: Iterable<Variable>): void {
    for (const variable of variables) if (variable.exists) this.read(variable);
  }

  /** The cells that reading these variables would load. */
  toLoad(variables: Iterable<Variable>): Cell[] {
    return this.heap.reach(
      [...variables].flatMap(({ pending, stored }) => (pending && stored ? [stored.handle] : [])),
    );
  }

  /** Takes the values that compiled code has handed over. */
  report(names: readonly string[], values: readonly unknown[]): void {
    names.forEach((name, index) => {
      const variable = this.byName.get(name) as Variable;
      if (!variable.pending) Object.assign(variable, { value: values[index], exists: true });
    });
  }

  /** Makes a cell the home of its variables. They are `pending` unless their values are in place. */
  assign({ handle, variables }: Cell, pending: boolean): void {
    const assigned = variables.flatMap(({ name, digest, leadsTo }) => {
      const variable = this.byName.get(name);
      return variable
        ? [Object.assign(variable, { exists: true, stored: { handle, digest, leadsTo }, pending })]
        : [];
    });
    for (const variable of assigned) if (variable.eager) this.read(variable);
  }

  /** The variables whose values are in these cells. */
  storedIn(handles: readonly string[]): Variable[] {
    return this.all().filter(({ stored }) => stored && handles.includes(stored.handle));
  }

  /** Loads the variables of these cells and of those that refer to them, and takes them out of the heap. */
  release(handles: readonly string[]): Variable[] {
    const cells = this.heap.dependants(handles);
    const variables = this.storedIn(cells);
    for (const variable of variables) this.read(variable);
    for (const variable of variables) variable.stored = undefined;
    this.heap.retire(cells);
    return variables;
  }
}
