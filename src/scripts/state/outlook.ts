import type { PlannedStatement } from '../compile/plan.js';
import { GLOBALS, MODULES } from './histories.js';
import { mayAct, mayDraw } from './signs.js';

/** What a name stands for at one moment. */
export interface Standing {
  readonly digest: string;
  /** Leaves out the other variables that it leads to. */
  readonly own: string;
  /** It has objects that are not stored, other than a plain function. */
  readonly holds: boolean;
  /** The names that it leads to. */
  readonly leads: ReadonlySet<string>;
  /** It leads to code that may act on more than variables. */
  readonly acts: boolean;
}

/** All that a statement may touch, as far as its source and the present values show. */
export interface Reach {
  readonly names: ReadonlySet<string>;
  /** It may act on more than its variables: on files, the environment or a package. */
  readonly acts: boolean;
}

export type Code = Pick<PlannedStatement, 'kind' | 'declares' | 'reads' | 'imports' | 'text'> &
  Partial<Pick<PlannedStatement, 'digest' | 'awaits'>>;

/** The names of what some code imports. */
type ImportNames = (code: Code) => string[];

/** The rest of a script, as it is seen from just before one statement. */
export class Outlook {
  readonly from: number;
  readonly statements: readonly Code[];
  /** Of each name that exists, and that the rest of the script may touch. */
  readonly standings = new Map<string, Standing>();
  private readonly importsOf: ImportNames;
  private readonly namesFrom: (root: string) => string[];
  private readonly definitions = new Map<string, Code>();
  private readonly onlyRandomIsGlobal: boolean;
  private readonly reaches = new Map<number, Reach>();

  constructor(
    statements: readonly Code[],
    from: number,
    present: {
      readonly importsOf: ImportNames;
      readonly namesFrom: (root: string) => string[];
      readonly standingOf: (name: string) => Standing | undefined;
      readonly onlyRandomIsGlobal: boolean;
      /** Names to look at, whether or not a later statement has them. */
      readonly also: Iterable<string>;
    },
  ) {
    this.statements = statements;
    this.from = from;
    this.importsOf = present.importsOf;
    this.namesFrom = present.namesFrom;
    this.onlyRandomIsGlobal = present.onlyRandomIsGlobal;
    const later = statements.slice(from + 1);
    for (const statement of later)
      if (statement.kind === 'definition')
        for (const name of statement.declares) this.definitions.set(name, statement);
    const names = new Set([GLOBALS, ...present.also, ...later.flatMap((each) => this.namesIn(each))]);
    for (const name of names) {
      const standing = present.standingOf(name);
      if (standing) this.standings.set(name, standing);
      for (const lead of standing?.leads ?? []) names.add(lead);
    }
  }

  /** A definition touches nothing until it is called. */
  reachOf(index: number): Reach {
    let reach = this.reaches.get(index);
    if (!reach) this.reaches.set(index, (reach = this.findReach(this.statements[index] as Code)));
    return reach;
  }

  /** Whether the root of a stored instance's class leads to any of these. */
  leadsTo(root: string, wanted: ReadonlySet<string>): boolean {
    const reads = this.namesFrom(root);
    const { names } = this.findReach({ kind: 'plain', declares: [], reads, imports: [], text: '' });
    return [...names].some((each) => wanted.has(each) && each !== GLOBALS);
  }

  private namesIn(statement: Code): string[] {
    return [...statement.reads, ...this.importsOf(statement)];
  }

  private findReach(statement: Code): Reach {
    // CommonJS runs a local module where it is required, and that may use what the others hold.
    if (/\brequire\(\s*['"`]\./.test(statement.text) && statement.kind === 'import')
      return { names: new Set([MODULES]), acts: false };
    if (statement.kind !== 'plain') return { names: new Set(statement.declares), acts: false };
    const names = new Set<string>();
    let acts = false;
    let draws = !this.onlyRandomIsGlobal;
    const enter = (code: Code): void => {
      acts ||= code.imports.length > 0 || mayAct(code.text);
      draws ||= mayDraw(code.text);
      for (const name of this.namesIn(code)) names.add(name);
    };
    enter(statement);
    for (const name of names) {
      const [standing, definition] = [this.standings.get(name), this.definitions.get(name)];
      acts ||= standing?.acts === true;
      for (const lead of standing?.leads ?? []) names.add(lead);
      if (definition) enter(definition);
    }
    if (acts || draws) names.add(GLOBALS);
    return { names, acts };
  }
}
