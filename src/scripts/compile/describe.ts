import type { AnyNode, BlockStatement } from 'acorn';
import { sha256 } from '../../dependencies/digests/sha256.js';
import {
  descendants,
  digestOfCode,
  isImportMeta,
  type Path,
  type Variable,
} from '../../dependencies/source/syntax.js';
import { authorsText } from './authors-text.js';
import { coreOf, isFunction, statementsOf } from './main-function.js';
import type { Outline } from './outline.js';
import { ALWAYS, META, type PlannedStatement, type Program, type Showing } from './plan.js';

export function isHoisted({ defs: [definition] }: Variable): boolean {
  return (
    !definition ||
    definition.type === 'FunctionName' ||
    (definition.parent as { kind?: string } | undefined)?.kind === 'var'
  );
}

function declaredBy(outline: Outline, statement: AnyNode): Variable[] {
  return outline.variables.filter((variable) => outline.declarersOf(variable).includes(statement));
}

/**
 * A declaration is compiled to `let` and an assignment, so that its value can be loaded later. That
 * would hide the error of assigning to a constant, or of reading a variable inside its own declaration.
 */
export function isFixed(outline: Outline, variable: Variable): boolean {
  const [definition] = variable.defs;
  if (definition?.type === 'ClassName') return false;
  // Patterns and defaults put the parameters in a scope of their own, which has no marker.
  if (definition?.type === 'Parameter')
    return (
      !outline.main?.fn.params.every(({ type }) => type === 'Identifier') &&
      variable.references.some((reference) => outline.isEnclosed(reference))
    );
  const kind = definition?.parent?.type === 'VariableDeclaration' ? definition.parent.kind : 'var';
  if (!definition || kind === 'var') return false;
  return (
    kind.includes('using') ||
    (kind === 'const' && variable.references.some((reference) => !reference.init && reference.isWrite())) ||
    mayBeReadEarly(outline, variable, definition.node)
  );
}

/** Whether its own declaration names it, or calls a top-level function that does, before it has a value. */
function mayBeReadEarly(outline: Outline, variable: Variable, declarator: AnyNode): boolean {
  const statement = outline.statementOf(declarator);
  if (!statement || kindOf(outline, statement) === 'definition') return false;
  const init = declarator.type === 'VariableDeclarator' ? declarator.init : undefined;
  const reached = new Set(
    outline
      .referencesIn(statement)
      .filter((reference) => !reference.init && reference.identifier.start < declarator.end)
      // The methods of `const a = { f: () => a }` are not called yet.
      .filter((reference) => !outline.isEnclosed(reference) || init?.type !== 'ObjectExpression')
      .map(({ resolved }) => resolved),
  );
  for (const other of reached) {
    const node = other?.defs[0]?.node;
    if (node && isFunction((node.type === 'VariableDeclarator' && node.init) || node))
      for (const { resolved } of outline.referencesIn(outline.statementOf(node))) reached.add(resolved);
  }
  return reached.has(variable);
}

function isInert(node: AnyNode | null | undefined): boolean {
  if (!node || isFunction(node)) return Boolean(node);
  if (node.type !== 'ClassDeclaration' && node.type !== 'ClassExpression') return false;
  const runsCode = node.body.body.some(
    (member) =>
      member.type === 'StaticBlock' ||
      member.computed ||
      (member.type === 'PropertyDefinition' && member.static),
  );
  return !runsCode && !node.superClass;
}

function kindOf(outline: Outline, statement: AnyNode): PlannedStatement['kind'] {
  if (outline.isLateExport(statement) || outline.imports.some((it) => it.statement === statement))
    return 'import';
  const core = coreOf(statement);
  if (/^(?:Import|Export)/.test(core.type)) return 'import';
  const defines =
    core.type === 'VariableDeclaration' &&
    core.declarations.every(({ id, init }) => id.type === 'Identifier' && isInert(init));
  return defines || isInert(core) ? 'definition' : 'plain';
}

/** The name at the root of `a.b(…).c = …`, in a statement that does nothing else. */
function instructed(statement: AnyNode): AnyNode | undefined {
  let node = statement.type === 'ExpressionStatement' ? (statement.expression as AnyNode) : undefined;
  while (node && node.type !== 'Identifier') {
    const inner = ['callee', 'object', 'left', 'argument', 'expression'].map(
      (key) => Reflect.get(node as object, key) as AnyNode | undefined,
    );
    node = inner.find((child) => typeof child === 'object');
  }
  return node;
}

function isCompared(outline: Outline, node: AnyNode): boolean {
  return outline.syntax.parentOf(node)?.type === 'BinaryExpression';
}

/** The body of `main` is listed statement by statement, so it is left out of the one that holds it. */
function textOf(program: Program, outline: Outline, statement: AnyNode, shows?: Showing): string {
  const text = authorsText(program, outline.code, statement, shows);
  if (statement !== outline.main?.definition) return text;
  const [body, guarded] = outline.main.levels;
  const { start, end } = body?.block as AnyNode;
  const { code } = program;
  const rest = guarded ? ` try { … }${code.slice(guarded.block.end, guarded.opener.end)}` : '';
  const lead = statementsOf(body?.block as BlockStatement)[0] === guarded?.opener ? '' : ' …';
  return `${code.slice(statement.start, start)}{${lead}${rest} }${text.slice(end - statement.start)}`;
}

export function describe(program: Program, outline: Outline, index: number): PlannedStatement {
  const statement = outline.statements[index] as AnyNode;
  const parts = outline.partsOf(statement);
  const enters = statement === outline.main?.call || undefined;
  const shows = program.shows?.find(([shown]) => shown === index)?.[1];
  const kind = kindOf(outline, statement);
  const line = outline.lineAt(statement.start);
  const mayThrow = (kind === 'plain' && program.mayThrow?.includes(line)) || undefined;
  // A guard only compares `module`.
  const references = (kind === 'import' ? [] : outline.referencesIn(statement)).filter(
    ({ identifier }) => !enters || identifier.name !== 'module' || !isCompared(outline, identifier),
  );
  const declared = declaredBy(outline, statement);
  const own = references.filter(({ identifier }) => !outline.bindings.has(identifier));
  const names = (list: typeof own): string[] =>
    [...new Set(list.map((reference) => outline.nameOf(outline.variableOf(reference))))].sort();

  const imports = new Map<string, Path[]>();
  const meanings: unknown[] = [];
  for (const { identifier } of references.toSorted((a, b) => a.identifier.start - b.identifier.start)) {
    const [variable, exported] = outline.bindings.get(identifier) ?? [];
    if (variable === undefined) continue;
    // An imported function is called without its module as `this`.
    const paths = outline.syntax
      .pathsFrom(identifier, exported ? [exported] : [])
      .map(({ keys, called }) => ({ keys, called: called && (!exported || keys.length > 1) }));
    imports.set(variable, [...(imports.get(variable) ?? []), ...paths]);
    meanings.push(variable, exported);
  }

  const exists = (reference: (typeof own)[number]): boolean => {
    const variable = outline.variableOf(reference);
    return isHoisted(variable) || outline.indexOf(outline.declarersOf(variable)[0]) < index;
  };
  const nodes = parts.flatMap((part) => descendants(part));
  const level = parts.flatMap((part) => descendants(part, (node) => !isFunction(node)));
  // At the top of CommonJS, `this` is `exports`.
  const usesExports =
    outline.commonJs &&
    parts.some((part) =>
      descendants(part, ({ type }) => !/^Function|^ClassBody/.test(type)).some(
        ({ type }) => type === 'ThisExpression',
      ),
    );
  const modes = outline.commonJs ? [outline.scope.isStrict, outline.main?.levels[0]?.scope.isStrict] : [];
  const reasons: [unknown, string][] = [
    [outline.isMarked(statement, parts[0] === statement), ALWAYS.marked.text],
    [program.uncached?.includes(line), ALWAYS.chunk.text],
    [enters, ALWAYS.main.text],
    [outline.opaque, outline.opaque ?? ''],
    [
      declared.some((variable) => isFixed(outline, variable)) ||
        coreOf(statement).type === 'ClassDeclaration',
      ALWAYS.declaration.text,
    ],
    [nodes.some(({ type }) => type === 'ImportExpression'), ALWAYS.loads.text],
  ];
  const moduleInstructedBy = (node: AnyNode): string[] => {
    if (node.type !== 'ExpressionStatement') return [];
    const [variable] = outline.bindings.get(instructed(node) ?? node) ?? [];
    return variable === undefined ? [] : [variable];
  };
  const usesMeta = nodes.some(isImportMeta);
  const code = parts[0] === statement ? digestOfCode(coreOf(statement)) : parts.map(digestOfCode);
  const declaredNames = (list: readonly Variable[]): string[] => list.map((it) => outline.nameOf(it));
  return {
    line,
    text: textOf(program, outline, statement, shows),
    shows,
    mayThrow,
    digest: sha256(JSON.stringify([code, meanings, ...[shows, mayThrow].filter(Boolean), ...modes])),
    kind,
    declares: declaredNames(declared.filter((variable) => kind === 'definition' || !isHoisted(variable))),
    reads: [
      ...names(own.filter((reference) => kind !== 'definition' || !reference.init)),
      ...(usesMeta ? [META] : []),
      ...(usesExports ? ['exports'] : []),
    ],
    encloses: names(own.filter((reference) => outline.isEnclosed(reference))),
    imports: [...imports],
    reports: [...new Set([...(enters ? [] : names(own.filter(exists))), ...declaredNames(declared)])],
    enters,
    awaits: level.some(
      (node) => node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await),
    ),
    always: reasons.find(([applies]) => applies)?.[1],
    instructs: moduleInstructedBy(statement)[0],
    // Whether the statement's own value is kept is known only once it has run.
    mayInstruct: [
      ...new Set(nodes.filter((node) => !shows || node !== statement).flatMap(moduleInstructedBy)),
    ],
  };
}
