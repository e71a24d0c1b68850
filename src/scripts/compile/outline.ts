import type { AnyNode, Comment } from 'acorn';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import {
  descendants,
  Syntax,
  type LexicalScope,
  type Reference,
  type Variable,
} from '../../dependencies/source/syntax.js';
import { findMain, holds, isExportList, scopesUnder, statementsOf, type Main } from './main-function.js';
import { COMMONJS, isRelative, shadowName, type PlannedImport, type Program } from './plan.js';
import { requiresIn, specifierIn } from './requires.js';

const ALWAYS = /^\s*memoise:\s*always\b/;

/** The variable of a module, and the export. */
type Binding = readonly [variable: string, exported: string | null];

/** A script's top level, with the body of its `main`: its statements, its variables and its imports. */
export class Outline {
  readonly code: string;
  readonly syntax: Syntax;
  readonly scope: LexicalScope;
  readonly commonJs: boolean;
  readonly main: Main | undefined;
  /** Why there is no telling which variables a statement uses, if there is not. */
  readonly opaque: string | undefined;
  /** In the order in which they are reached. */
  readonly statements: readonly AnyNode[];
  readonly variables: readonly Variable[];
  /** The `statement` is the one that loads it. */
  readonly imports: (PlannedImport & { readonly attributes: string; readonly statement?: AnyNode })[] = [];
  /** For each use of an imported name, and each `require` of a package inside a statement. */
  readonly bindings = new Map<AnyNode, Binding>();
  /** The references of what runs after the body of `main`: handlers, `catch` and `finally`. */
  readonly afterwards: Reference[] = [];
  private readonly comments: Comment[] = [];
  private readonly lineStarts: number[];
  private readonly indexes: ReadonlyMap<AnyNode, number>;
  private readonly references = new Map<AnyNode, Reference[]>();
  private readonly places = new Map<Variable, { readonly name: string; readonly depth: number }>();
  private readonly owners = new Map<Reference, Variable>();

  /** `where` names a line of the code as its author knows it. */
  constructor(code: string, where: (line: number) => string, form: Pick<Program, 'commonJs' | 'split'> = {}) {
    this.code = code;
    this.commonJs = form.commonJs ?? false;
    this.lineStarts = [0, ...Array.from(code.matchAll(/\n/g), (match) => match.index + 1)];
    try {
      const sourceType = this.commonJs ? 'commonjs' : 'module';
      this.syntax = new Syntax(code, { sourceType, onComment: this.comments });
    } catch (cause) {
      const line = (cause as { loc?: { line: number } }).loc?.line ?? 1;
      throw new MemoiseError(
        'INVALID_SOURCE',
        `${where(line)}: SyntaxError: ${messageOf(cause).replace(/ \(\d+:\d+\)$/, '')}`,
        { cause },
      );
    }
    this.scope = this.syntax.globalScope.childScopes[0] as LexicalScope;
    this.opaque = this.whyOpaque();
    const main = form.split && !this.opaque ? findMain(this.syntax, this.scope) : undefined;
    this.main =
      main && !this.isMarked(main.call, false) && !this.isMarked(main.definition, false) ? main : undefined;
    const levels = this.main?.levels ?? [];
    this.statements = [this.syntax.program, ...levels.map(({ block }) => block)].flatMap((block, depth) => [
      ...statementsOf(block).filter((statement) => statement !== levels[depth]?.opener),
      ...(depth === 0 && this.main ? [this.main.call] : []),
    ]);
    this.indexes = new Map(this.statements.map((statement, index) => [statement, index]));

    const scopes = [
      [...this.given(), ...this.scope.variables],
      ...levels.map(({ scope }) => scope.variables),
    ];
    const all = scopes.flat();
    const imported = new Set(this.statements.flatMap((statement) => this.addImports(statement, all)));
    this.addInnerRequires();
    const taken = new Set<string>();
    scopes.forEach((variables, depth) => {
      for (const variable of variables) {
        const { name, references } = variable;
        if (name === 'arguments') continue;
        for (const reference of references) this.addReference(reference, variable);
        if (imported.has(variable)) continue;
        this.places.set(variable, { name: taken.has(name) ? shadowName(name, depth) : name, depth });
        taken.add(name);
      }
    });
    this.variables = [...this.places.keys()];
  }

  lineAt(position: number): number {
    return this.lineStarts.findLastIndex((start) => start <= position) + 1;
  }

  /** Its name in the plan, which no other variable has. */
  nameOf(variable: Variable): string {
    return this.places.get(variable)?.name ?? variable.name;
  }

  /** 0 at the top, and one more for each level of `main`. */
  depthOf(variable: Variable): number | undefined {
    return this.places.get(variable)?.depth;
  }

  variableOf(reference: Reference): Variable {
    return this.owners.get(reference) as Variable;
  }

  /** Its references to top-level variables and imports. */
  referencesIn(statement: AnyNode | undefined): readonly Reference[] {
    return (statement && this.references.get(statement)) ?? [];
  }

  /** The code that runs as this statement. That of `main` and its call is mostly other statements'. */
  partsOf(statement: AnyNode): readonly AnyNode[] {
    if (statement === this.main?.call) return this.main.head;
    return statement === this.main?.definition || this.isLateExport(statement) ? [] : [statement];
  }

  /** An export that stands after the call of `main`. */
  isLateExport(statement: AnyNode): boolean {
    const { call, definition } = this.main ?? {};
    return (
      !!call &&
      statement.start >= call.end &&
      !holds(definition ?? call, statement) &&
      isExportList(statement)
    );
  }

  /** Whether a reference is in a function, which may run at any later time. */
  isEnclosed({ from: { variableScope } }: Reference): boolean {
    return variableScope !== this.scope && variableScope !== this.main?.levels[0]?.scope;
  }

  /** There is none for what runs after the body of `main`. */
  statementOf(node: AnyNode): AnyNode | undefined {
    if (this.main?.head.includes(node)) return this.main.call;
    if (this.indexes.has(node)) return this.partsOf(node)[0] === node ? node : undefined;
    const parent = this.syntax.parentOf(node);
    return parent && this.statementOf(parent);
  }

  /** The statements that declare a variable. */
  declarersOf({ defs }: Variable): (AnyNode | undefined)[] {
    const { fn, definition } = this.main ?? {};
    return defs.map(({ name, node, type }) =>
      type !== 'Parameter' && (node === fn || (node.type === 'VariableDeclarator' && fn && node.init === fn))
        ? definition
        : this.statementOf(name),
    );
  }

  indexOf(statement: AnyNode | undefined): number {
    return (statement && this.indexes.get(statement)) ?? -1;
  }

  /** Whether a `memoise: always` comment stands above or beside a statement, or else `within` it. */
  isMarked(statement: AnyNode, within = true): boolean {
    const block = this.syntax.parentOf(statement) as AnyNode & { body: AnyNode[] };
    const previous = statementsOf(block).findLast(({ end }) => end <= statement.start);
    const from = previous?.end ?? (block.type === 'Program' ? 0 : block.start);
    return this.comments.some(({ value, start }) => {
      if (!ALWAYS.test(value)) return false;
      const trails = (node: AnyNode | undefined): boolean =>
        node !== undefined && start >= node.end && this.lineAt(start) === this.lineAt(node.end);
      const before = start < (within ? statement.end : statement.start);
      return trails(statement) || (before && start >= from && !trails(previous));
    });
  }

  /** The first name that only CommonJS has, unless the code asks whether it is there. */
  commonJsUse(): (AnyNode & { name: string }) | undefined {
    const uses = this.scope.through
      .map(({ identifier }) => identifier)
      .filter(({ name }) => COMMONJS.includes(name));
    return uses.some((use) => this.syntax.parentOf(use)?.type === 'UnaryExpression') ? undefined : uses[0];
  }

  /** The relative specifiers of its imports, static or not. */
  localSpecifiers(): string[] {
    return descendants(this.syntax.program).flatMap((node) => {
      const source =
        'source' in node && node.source?.type === 'Literal' ? node.source.value : specifierIn(node);
      return typeof source === 'string' && isRelative(source) ? [source] : [];
    });
  }

  /** The variables that CommonJS gives a script. */
  private given(): Variable[] {
    const isOwn = (name: string): boolean => this.scope.variables.some((variable) => variable.name === name);
    return (this.commonJs ? COMMONJS : [])
      .filter((name) => !isOwn(name))
      .map((name) => ({ name, defs: [], references: this.usesOf(name) }));
  }

  private usesOf(name: string): Reference[] {
    return this.scope.through.filter(({ identifier }) => identifier.name === name);
  }

  private whyOpaque(): string | undefined {
    if (this.usesOf('eval').length > 0) return 'the script uses eval';
    if (!this.commonJs) return undefined;
    if (this.scope.variables.some(({ name, references }) => name === 'arguments' && references.length > 0))
      return 'the script uses `arguments` outside a function';
    const scopes = scopesUnder(this.scope);
    if (scopes.some(({ type }) => type === 'with')) return 'the script uses `with`';
    // Outside strict mode, a function that is declared in a block is also a variable of the function around it.
    const leaked = scopes
      .filter((scope) => !scope.isStrict && scope !== scope.variableScope)
      .flatMap(({ variables, variableScope }) =>
        variables.filter(
          ({ name, defs }) =>
            defs[0]?.node.type === 'FunctionDeclaration' &&
            (variableScope.through.some(({ identifier }) => identifier.name === name) ||
              variableScope.variables.some((other) => other.name === name)),
        ),
      );
    return leaked[0] && `the script uses \`${leaked[0].name}\` outside the block that declares it`;
  }

  private addReference(reference: Reference, variable: Variable): void {
    this.owners.set(reference, variable);
    const statement = this.statementOf(reference.identifier);
    if (!statement) this.afterwards.push(reference);
    else if (!this.references.get(statement)?.push(reference)) this.references.set(statement, [reference]);
  }

  private addModule(specifier: string, node: AnyNode, more: Partial<Outline['imports'][number]>): string {
    const twins = this.imports.filter((other) => other.specifier === specifier).length;
    const variable = `$m${sha256(specifier).slice(0, 8)}${twins || ''}`;
    const line = this.lineAt(node.start);
    this.imports.push({ specifier, line, variable, bindings: [], attributes: '', ...more });
    return variable;
  }

  /** Gives the variables that turn out to be imported names. */
  private addImports(statement: AnyNode, variables: readonly Variable[]): Variable[] {
    const declared = (name: AnyNode): Variable =>
      variables.find(({ defs }) => defs.some((definition) => definition.name === name)) as Variable;
    const add = (
      specifier: string,
      names: (readonly [AnyNode, string | null])[],
      more: object,
    ): Variable[] => {
      const bindings = names.map(([name, exported]) => [declared(name).name, exported] as const);
      const module = this.addModule(specifier, statement, { bindings, statement, ...more });
      return names.map(([name, exported]) => {
        for (const { identifier, init } of declared(name).references)
          if (!init) this.bindings.set(identifier, [module, exported]);
        return declared(name);
      });
    };
    if ('source' in statement && statement.source?.type === 'Literal') {
      const nameOf = (node: AnyNode): string =>
        node.type === 'Identifier' ? node.name : String((node as { value: unknown }).value);
      const names = (statement.type === 'ImportDeclaration' ? statement.specifiers : []).map((binding) => {
        const whole = binding.type === 'ImportDefaultSpecifier' ? 'default' : null;
        return [
          binding.local,
          binding.type === 'ImportSpecifier' ? nameOf(binding.imported) : whole,
        ] as const;
      });
      const given = ('attributes' in statement ? statement.attributes : []).map(({ key, value }) => [
        nameOf(key),
        value.value,
      ]);
      const attributes =
        given.length > 0 ? JSON.stringify({ with: Object.fromEntries(given) as object }) : '';
      return add(String(statement.source.value), names, { attributes });
    }
    const required = this.commonJs && !this.opaque ? requiresIn(statement) : [];
    const block = this.syntax.parentOf(statement) as AnyNode;
    const isConstant = ({ defs, references }: Variable): boolean =>
      defs.length === 1 &&
      references.every(
        (it) =>
          it.init ||
          (!it.isWrite() &&
            holds(block, it.identifier) &&
            (it.identifier.start >= statement.end ||
              this.isEnclosed(it) ||
              this.indexOf(this.statementOf(it.identifier)) > this.indexOf(statement))),
      );
    const sound = required.every(
      ({ callee, names }) =>
        this.usesOf('require').some(({ identifier }) => identifier === callee) &&
        names.every(([name]) => isConstant(declared(name))),
    );
    if (!sound || this.usesOf('require').some((use) => use.isWrite())) return [];
    // As when it is imported, the whole of a CommonJS module is its `default`.
    const exported = (members: readonly string[]): string =>
      (members.length === 0 || members[0] === 'default' ? ['default', ...members] : members).join('.');
    return required.flatMap(({ specifier, names }) =>
      add(
        specifier,
        names.map(([name, members]) => [name, exported(members)]),
        { required: 'in place' },
      ),
    );
  }

  private addInnerRequires(): void {
    for (const { identifier } of this.commonJs ? this.usesOf('require') : []) {
      const specifier = specifierIn(this.syntax.parentOf(identifier));
      if (specifier === undefined || isRelative(specifier)) continue;
      const statement = this.statementOf(identifier);
      if (statement && this.imports.some((other) => other.statement === statement)) continue;
      const known = this.imports.find((it) => it.specifier === specifier && it.required === 'on demand');
      const variable = known?.variable ?? this.addModule(specifier, identifier, { required: 'on demand' });
      this.bindings.set(identifier, [variable, null]);
    }
  }
}
