import { sourceOf } from '../../../adapters/values/source.js';
import { NODE, packageOf, THIS_PACKAGE } from '../../dependencies/packages.js';
import { valueIn, type Inspector, type Internals, type Scope } from '../../dependencies/runtime/inspector.js';
import { assignedNames } from './assigned-names.js';

/** The variables of one scope of a package. The inspector gives only copies, so they are read anew through a function. */
export class Variables {
  #copy: Scope;
  readonly names: readonly string[];
  values: readonly unknown[];
  /** Whether a function that closes over them assigns one. If not, they are read once. */
  assigned = false;
  /** A variable and its value, by which another copy is known to be of this very scope. */
  mark: readonly [name: string, value: unknown] | undefined;

  constructor(
    readonly owner: string | undefined,
    readonly through: object,
    /** Counted from the outermost. */
    readonly depth: number,
    copy: Scope,
    public round: number,
  ) {
    this.#copy = copy;
    this.names = Object.keys(copy.object);
    this.values = this.names.map((name) => valueIn(copy, name));
  }

  /** `instanceof` would run a proxy's trap. */
  static is(value: object): value is Variables {
    return #copy in value;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.#copy.object, name);
  }

  take(copy: Scope, round: number): void {
    this.#copy = copy;
    this.round = round;
    this.values = this.names.map((name) => valueIn(copy, name));
  }
}

export interface Closure {
  /** Node's, the user's or ours: not to be looked into. */
  readonly foreign: boolean;
  readonly scopes: readonly Variables[];
  /** What a bound function was bound to. */
  readonly slots: ReadonlyMap<string, unknown>;
}

const FOREIGN: Closure = { foreign: true, scopes: [], slots: new Map() };

/** The scopes of a package's functions, each once where it can be shown that two functions share it. */
export class Closures {
  private readonly closures = new WeakMap<object, Closure>();
  private readonly marked = new Map<string, Variables[]>();
  private answers = new Map<object, Internals>();
  private round = 0;

  constructor(private readonly inspector: Inspector) {}

  /** Makes all that was read so far out of date. */
  nextRound(): void {
    this.round++;
    this.answers = new Map();
  }

  of(fn: object): Closure {
    let closure = this.closures.get(fn);
    if (!closure) this.closures.set(fn, (closure = this.examine(fn)));
    return closure;
  }

  /** A method that is written inside a class has the scopes of that class, whose source includes its own. */
  shareWithClass(method: object, maker: object): void {
    if (!this.closures.has(method) && sourceOf(maker).includes(sourceOf(method)))
      this.closures.set(method, this.of(maker));
  }

  valuesOf(variables: Variables): readonly unknown[] {
    if (variables.assigned && variables.round !== this.round)
      variables.take(this.ask(variables.through).scopes.at(-1 - variables.depth) as Scope, this.round);
    return variables.values;
  }

  private ask(fn: object): Internals {
    let answer = this.answers.get(fn);
    if (!answer) this.answers.set(fn, (answer = this.inspector.internalsOf(fn)));
    return answer;
  }

  private examine(fn: object): Closure {
    const { scriptId, scopes: copies, hidden } = this.ask(fn);
    if (scriptId === undefined || hidden.has('[[TargetFunction]]'))
      return { foreign: false, scopes: [], slots: hidden };
    // Code made by `new Function` has no address.
    const url = this.inspector.urlOf(scriptId);
    const owner = url ? packageOf(url) : undefined;
    if (url && (owner === undefined || owner === NODE || owner === THIS_PACKAGE)) return FOREIGN;

    const scopes = copies.flatMap((copy, index) =>
      copy.description === 'Script'
        ? []
        : this.variablesOf(fn, scriptId, owner, copy, copies.length - 1 - index),
    );
    if (scopes.some(({ assigned }) => !assigned))
      for (const name of assignedNames(sourceOf(fn)))
        for (const scope of scopes) scope.assigned ||= scope.has(name);
    return { foreign: false, scopes, slots: FOREIGN.slots };
  }

  private variablesOf(
    fn: object,
    script: string,
    owner: string | undefined,
    copy: Scope,
    depth: number,
  ): Variables {
    const place = `${script} ${depth} ${copy.description}`;
    const others = this.marked.get(place) ?? [];
    const same = others.find(({ mark }) => !mark || valueIn(copy, mark[0]) === mark[1]);
    if (same) return same;

    const variables = new Variables(owner, fn, depth, copy, this.round);
    if (copy.description !== 'Module') {
      variables.mark = this.markOf(variables, script, copy);
      if (!variables.mark) return variables;
    }
    this.marked.set(place, [...others, variables]);
    return variables;
  }

  /** Each call makes its own functions, so one that a scope both holds and is closed over by tells it from its twins. */
  private markOf({ names, values, depth }: Variables, script: string, copy: Scope): Variables['mark'] {
    for (const [index, name] of names.entries()) {
      const value = values[index];
      if (depth === 0 && name === 'exports' && copy.description === 'Closure' && value) return [name, value];
      if (typeof value !== 'function') continue;
      const { scriptId, scopes } = this.ask(value);
      const other = scopes.at(-1 - depth);
      if (scriptId !== script || other?.description !== copy.description) continue;
      if (valueIn(other, name) === value && Object.keys(other.object).join() === names.join())
        return [name, value];
    }
    return undefined;
  }
}
