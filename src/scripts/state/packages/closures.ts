import { sourceOf } from '../../../../adapters/values/source.js';
import { NODE, packageOf, THIS_PACKAGE } from '../../../dependencies/packages.js';
import {
  agreeOn,
  valueIn,
  type Inspector,
  type Internals,
  type Scope,
} from '../../../dependencies/runtime/inspector.js';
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
  readonly owner: string | undefined;
  readonly url: string;
  readonly through: object;
  /** Counted from the outermost. */
  readonly depth: number;
  round: number;

  constructor(
    owner: string | undefined,
    url: string,
    through: object,
    depth: number,
    copy: Scope,
    round: number,
  ) {
    this.owner = owner;
    this.url = url;
    this.through = through;
    this.depth = depth;
    this.round = round;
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
  readonly url: string;
  readonly scopes: readonly Variables[];
  /** What a bound function was bound to. */
  readonly slots: ReadonlyMap<string, unknown>;
}

const BATCH = 100;
const FOREIGN: Closure = { foreign: true, url: '', scopes: [], slots: new Map() };

/** The scopes of a package's functions, each once where it can be shown that two functions share it. */
export class Closures {
  private readonly closures = new WeakMap<object, Closure>();
  private readonly marked = new Map<string, Variables[]>();
  private answers = new Map<object, Internals>();
  private round = 0;
  private readonly inspector: Inspector;

  constructor(inspector: Inspector) {
    this.inspector = inspector;
  }

  /** Makes all that was read so far out of date. */
  nextRound(): void {
    this.round++;
    this.answers = new Map();
  }

  knows(fn: object): boolean {
    return this.closures.has(fn);
  }

  /** Quicker than `of` for each. The inspector's copies are let go batch by batch, as each function gets its own. */
  examineAll(functions: readonly object[]): void {
    for (let start = 0; start < functions.length; start += BATCH) {
      const batch = functions.slice(start, start + BATCH);
      const unasked = batch.filter((fn) => !this.knows(fn) && !this.answers.has(fn));
      if (unasked.length > 0)
        this.inspector
          .internalsOfAll(unasked)
          .forEach((answer, index) => this.answers.set(unasked[index] as object, answer));
      for (const fn of batch) this.of(fn);
      for (const fn of batch) this.answers.delete(fn);
      this.inspector.close();
    }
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
      return { foreign: false, url: '', scopes: [], slots: hidden };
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
    return { foreign: false, url, scopes, slots: FOREIGN.slots };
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

    const variables = new Variables(owner, this.inspector.urlOf(script), fn, depth, copy, this.round);
    if (copy.description !== 'Module') {
      variables.mark = this.markOf(variables, script, copy);
      if (!variables.mark) return variables;
    }
    this.marked.set(place, [...others, variables]);
    return variables;
  }

  private isElsewhere(fn: object, url: string): boolean {
    return (this.closures.get(fn)?.url ?? url) !== url;
  }

  /** Each call makes its own functions, so one that a scope both holds and is closed over by tells it from its twins. */
  private markOf({ names, values, depth, url }: Variables, script: string, copy: Scope): Variables['mark'] {
    for (const [index, name] of names.entries()) {
      const value = values[index];
      if (depth === 0 && name === 'exports' && copy.description === 'Closure' && value) return [name, value];
      if (typeof value !== 'function' || this.isElsewhere(value, url)) continue;
      const { scriptId, scopes } = this.ask(value);
      const other = scopes.at(-1 - depth);
      if (scriptId === script && other && agreeOn(name, copy, other)) return [name, value];
    }
    return undefined;
  }
}
