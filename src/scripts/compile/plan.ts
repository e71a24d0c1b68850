import type { Path } from '../../dependencies/source/syntax.js';
import { because, LOADS_CODE, type Reason } from '../reasons.js';

/** The name by which compiled code reaches the engine. */
export const ENGINE = '$mk';
/** Among the variables that a statement reads, this stands for `import.meta`. */
export const META = 'import.meta';
/** The variables that CommonJS gives a script. */
export const COMMONJS = ['exports', 'require', 'module', '__filename', '__dirname'];
/** The variable by which a scope is recognised: that of the top level, of `main`, and of its `try`. */
export const MARKERS = [ENGINE, `${ENGINE}1`, `${ENGINE}2`];

/** The name in the plan of a variable of `main` that hides one further out. */
export const shadowName = (name: string, depth: number): string => `${name}$main${depth > 1 ? depth : ''}`;

/** The reasons to run that a statement's source can show. A plan keeps only the text. */
export const ALWAYS = {
  marked: because('asked', 'it is marked `memoise: always`'),
  chunk: because('asked', 'its chunk has cache=false'),
  main: because('main function', 'it calls the main function'),
  declaration: because('other', 'its declaration cannot be restored'),
  loads: LOADS_CODE,
};

/** How a document shows a statement's value. An inline one is written `(expression);`. The last two show nothing of any other value. */
export type Showing = 'figure' | 'inline' | 'any figure' | 'figure or table';

/** The code of a script, or of a document's chunks. */
export interface Program {
  readonly code: string;
  readonly typescript: boolean;
  /** Without this it is an ES module. */
  readonly commonJs?: true;
  /** If its work is in one function that is called at the end, that function's statements count as top-level. */
  readonly split?: true;
  /** For a document: the line in it of each line of the code. */
  readonly lines?: readonly number[];
  /** For a document: the lines of the code whose statements always run. */
  readonly uncached?: readonly number[];
  /** For a document: the lines of the code whose statements' errors are shown, and stop nothing. */
  readonly mayThrow?: readonly number[];
  /** For a document: the statements, from 0, whose values it shows. */
  readonly shows?: readonly (readonly [index: number, as: Showing])[];
}

export interface PlannedImport {
  readonly specifier: string;
  readonly line: number;
  /** The variable that holds its namespace. */
  readonly variable: string;
  /** The local name of each binding, and the export that it stands for (none for the namespace). */
  readonly bindings: readonly (readonly [local: string, exported: string | null])[];
  /** CommonJS loads it in a statement that does nothing else, or whenever the code comes to its `require`. */
  readonly required?: 'in place' | 'on demand';
}

export interface PlannedStatement {
  /** Its first line in the program's code. */
  readonly line: number;
  /** As its author wrote it. */
  readonly text: string;
  readonly shows?: Showing;
  readonly mayThrow?: true;
  readonly digest: string;
  /** A definition makes a function or class, and reads nothing until that is called. */
  readonly kind: 'import' | 'definition' | 'plain';
  readonly declares: readonly string[];
  /** The top-level variables that it names. */
  readonly reads: readonly string[];
  /** Those of them that it names inside a function. */
  readonly encloses: readonly string[];
  /** What it reads of each imported module, by that module's variable. */
  readonly imports: readonly (readonly [variable: string, paths: readonly Path[]])[];
  /** The variables whose values the compiled code hands over when it ends. */
  readonly reports: readonly string[];
  readonly awaits: boolean;
  /** It calls `main`. It ends where the body starts, and declares the parameters. */
  readonly enters?: true;
  /** Why it always runs, if its source shows that. */
  readonly always?: string;
  /** It calls or assigns to something of this imported module, and keeps no result, unless it shows one. */
  readonly instructs?: string;
  /** The modules to which it does that anywhere inside, as in a loop or a function. */
  readonly mayInstruct: readonly string[];
}

export interface PlannedVariable {
  readonly name: string;
  /** It has a value before the first statement, as `var` and functions do. */
  readonly hoisted: boolean;
  /** The compiled code cannot assign to it, so it must always hold its value. */
  readonly fixed: boolean;
}

export interface Plan {
  /** A function that takes the engine. Its lines are the program's, one further down. */
  readonly code: string;
  readonly imports: readonly PlannedImport[];
  readonly variables: readonly PlannedVariable[];
  readonly statements: readonly PlannedStatement[];
  /** Each use of a variable or an import by the code that runs after the body of `main`. */
  readonly afterwards: readonly Pick<PlannedStatement, 'reads' | 'imports' | 'text'>[];
  /** Some statements stand where the code cannot wait. */
  readonly synchronous: boolean;
  /** It reads `RegExp.$1` or the like. */
  readonly readsLastMatch: boolean;
}

/** Why it always runs, if it does. A text that is not listed says what makes the whole script opaque. */
export function whyAlways({ always }: Pick<PlannedStatement, 'always'>): Reason | undefined {
  if (!always) return undefined;
  return Object.values(ALWAYS).find(({ text }) => text === always) ?? because('opaque script', always);
}

export function isRelative(specifier: string): boolean {
  return /^\.\.?\//.test(specifier);
}

/** The line as the author knows it. */
export function authorsLine(program: Program, line: number): number {
  return program.lines?.[line - 1] ?? line;
}
