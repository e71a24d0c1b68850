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
import { isRelative, type PlannedImport } from './plan.js';

const COMMONJS = ['require', 'module', 'exports', '__dirname', '__filename'];

export const isFunction = (node: AnyNode): boolean => node.type.includes('Function');

/** A module's top level: its statements, its variables and its imports. */
export class Outline {
  readonly code: string;
  readonly syntax: Syntax;
  readonly scope: LexicalScope;
  readonly comments: Comment[] = [];
  readonly statements: readonly AnyNode[];
  readonly variables: readonly Variable[];
  readonly imports: (PlannedImport & { readonly attributes: string })[] = [];
  /** For each imported name, the variable of its module and the export. */
  readonly bindings = new Map<string, readonly [variable: string, exported: string | null]>();
  private readonly lineStarts: number[];
  private readonly references = new Map<AnyNode, Reference[]>();

  /** `where` names a line of the code as its author knows it. */
  constructor(code: string, where: (line: number) => string) {
    this.code = code;
    this.lineStarts = [0, ...Array.from(code.matchAll(/\n/g), (match) => match.index + 1)];
    try {
      this.syntax = new Syntax(code, { sourceType: 'module', onComment: this.comments });
    } catch (cause) {
      const line = (cause as { loc?: { line: number } }).loc?.line ?? 1;
      throw new MemoiseError(
        'INVALID_SOURCE',
        `${where(line)}: SyntaxError: ${messageOf(cause).replace(/ \(\d+:\d+\)$/, '')}`,
        { cause },
      );
    }
    this.scope = this.syntax.globalScope.childScopes[0] as LexicalScope;
    this.statements = this.syntax.program.body.filter(({ type }) => type !== 'EmptyStatement');
    this.variables = this.scope.variables.filter(({ defs }) => defs[0]?.type !== 'ImportBinding');
    this.statements.forEach((statement) => this.addImport(statement));
    for (const reference of this.scope.variables.flatMap(({ references }) => references)) {
      const statement = this.statementOf(reference.identifier);
      if (!this.references.get(statement)?.push(reference)) this.references.set(statement, [reference]);
    }
  }

  lineAt(position: number): number {
    return this.lineStarts.findLastIndex((start) => start <= position) + 1;
  }

  /** Its references to top-level variables and imports. */
  referencesIn(statement: AnyNode): readonly Reference[] {
    return this.references.get(statement) ?? [];
  }

  /** Whether a reference is in a function, which may run at any later time. */
  isEnclosed(reference: Reference): boolean {
    return reference.from.variableScope !== this.scope;
  }

  statementOf(node: AnyNode): AnyNode {
    const parent = this.syntax.parentOf(node) as AnyNode;
    return parent.type === 'Program' ? node : this.statementOf(parent);
  }

  usesEval(): boolean {
    return this.scope.through.some(({ identifier }) => identifier.name === 'eval');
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
      const required =
        node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'require';
      const source = required ? node.arguments[0] : 'source' in node ? node.source : undefined;
      return source?.type === 'Literal' && typeof source.value === 'string' && isRelative(source.value)
        ? [source.value]
        : [];
    });
  }

  private addImport(statement: AnyNode): void {
    if (!('source' in statement) || statement.source?.type !== 'Literal') return;
    const specifier = String(statement.source.value);
    const twins = this.imports.filter((other) => other.specifier === specifier).length;
    const variable = `$m${sha256(specifier).slice(0, 8)}${twins || ''}`;
    const nameOf = (node: AnyNode): string =>
      node.type === 'Identifier' ? node.name : String((node as { value: unknown }).value);
    const bindings = (statement.type === 'ImportDeclaration' ? statement.specifiers : []).map((binding) => {
      const exported =
        binding.type === 'ImportSpecifier'
          ? nameOf(binding.imported)
          : binding.type === 'ImportDefaultSpecifier'
            ? 'default'
            : null;
      this.bindings.set(binding.local.name, [variable, exported]);
      return [binding.local.name, exported] as const;
    });
    const given = ('attributes' in statement ? statement.attributes : []).map(({ key, value }) => [
      nameOf(key),
      value.value,
    ]);
    this.imports.push({
      specifier,
      line: this.lineAt(statement.start),
      variable,
      bindings,
      attributes: given.length > 0 ? JSON.stringify({ with: Object.fromEntries(given) as object }) : '',
    });
  }
}
