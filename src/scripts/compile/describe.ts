import type { AnyNode } from 'acorn';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { descendants, digestOfCode, type Path, type Variable } from '../../dependencies/source/syntax.js';
import { authorsText } from './authors-text.js';
import { isFunction, type Outline } from './outline.js';
import { META, type PlannedStatement, type Program } from './plan.js';

const ALWAYS = /^\s*memoise:\s*always\b/;

/** The statement without its `export`. */
export function coreOf(statement: AnyNode): AnyNode {
  return ('declaration' in statement && statement.declaration) || statement;
}

export function isHoisted({ defs: [definition] }: Variable): boolean {
  return (
    definition?.type === 'FunctionName' ||
    (definition?.parent as { kind?: string } | undefined)?.kind === 'var'
  );
}

function declaredBy(outline: Outline, statement: AnyNode): Variable[] {
  return outline.variables.filter(({ defs }) =>
    defs.some(({ node }) => node.start >= statement.start && node.end <= statement.end),
  );
}

/**
 * A declaration is compiled to `let` and an assignment, so that its value can be loaded later. That
 * would hide the error of assigning to a constant, or of reading a variable inside its own declaration.
 */
export function isFixed(outline: Outline, variable: Variable): boolean {
  const [definition] = variable.defs;
  if (definition?.type === 'ClassName') return false;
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
  if (kindOf(statement) === 'definition') return false;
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

function kindOf(statement: AnyNode): PlannedStatement['kind'] {
  const core = coreOf(statement);
  if (/^(?:Import|Export)/.test(core.type)) return 'import';
  const defines =
    core.type === 'VariableDeclaration' &&
    core.declarations.every(({ id, init }) => id.type === 'Identifier' && isInert(init));
  return defines || isInert(core) ? 'definition' : 'plain';
}

/** The name at the root of `a.b(…).c = …`, in a statement that does nothing else. */
function instructed(statement: AnyNode): string | undefined {
  let node = statement.type === 'ExpressionStatement' ? (statement.expression as AnyNode) : undefined;
  while (node && node.type !== 'Identifier') {
    const inner = ['callee', 'object', 'left', 'argument', 'expression'].map(
      (key) => Reflect.get(node as object, key) as AnyNode | undefined,
    );
    node = inner.find((child) => typeof child === 'object');
  }
  return node?.name;
}

function isForced(outline: Outline, statement: AnyNode, previous: AnyNode | undefined): boolean {
  return outline.comments.some(({ value, start }) => {
    if (!ALWAYS.test(value)) return false;
    const trails = (node: AnyNode | undefined): boolean =>
      node !== undefined && start >= node.end && outline.lineAt(start) === outline.lineAt(node.end);
    return trails(statement) || (start < statement.end && start >= (previous?.end ?? 0) && !trails(previous));
  });
}

export function describe(program: Program, outline: Outline, index: number): PlannedStatement {
  const statement = outline.statements[index] as AnyNode;
  const previous = outline.statements[index - 1];
  const shows = program.shows?.find(([shown]) => shown === index)?.[1];
  const kind = kindOf(statement);
  const line = outline.lineAt(statement.start);
  const references = kind === 'import' ? [] : outline.referencesIn(statement);
  const declared = declaredBy(outline, statement);
  const own = references.filter(({ identifier }) => !outline.bindings.has(identifier.name));
  const names = (list: typeof own): string[] =>
    [...new Set(list.map(({ identifier }) => identifier.name))].sort();

  const imports = new Map<string, Path[]>();
  const meanings: unknown[] = [];
  for (const { identifier } of references.toSorted((a, b) => a.identifier.start - b.identifier.start)) {
    const [variable, exported] = outline.bindings.get(identifier.name) ?? [];
    if (variable === undefined) continue;
    // An imported function is called without its module as `this`.
    const paths = outline.syntax
      .pathsFrom(identifier, exported ? [exported] : [])
      .map(({ keys, called }) => ({ keys, called: called && (!exported || keys.length > 1) }));
    imports.set(variable, [...(imports.get(variable) ?? []), ...paths]);
    meanings.push(variable, exported);
  }

  const exists = ({ resolved }: (typeof own)[number]): boolean =>
    isHoisted(resolved as Variable) || (resolved?.defs[0]?.node.start ?? 0) < statement.start;
  const nodes = descendants(statement);
  const level = descendants(statement, (node) => !isFunction(node));
  const reasons: [unknown, string][] = [
    [isForced(outline, statement, previous), 'it is marked `memoise: always`'],
    [program.uncached?.includes(line), 'its chunk has cache=false'],
    [outline.usesEval(), 'the script uses eval'],
    [
      declared.some((variable) => isFixed(outline, variable)) ||
        coreOf(statement).type === 'ClassDeclaration',
      'its declaration cannot be restored',
    ],
    [nodes.some(({ type }) => type === 'ImportExpression'), 'it loads code'],
  ];
  const moduleInstructedBy = (node: AnyNode): string[] => {
    // A value that is shown is a result that is kept.
    if (shows && node === statement) return [];
    const [variable] = outline.bindings.get(instructed(node) ?? '') ?? [];
    return variable === undefined ? [] : [variable];
  };
  const usesMeta = nodes.some((node) => node.type === 'MetaProperty' && node.meta.name === 'import');
  return {
    line,
    text: authorsText(program, outline.code, statement, shows),
    shows,
    digest: sha256(JSON.stringify([digestOfCode(coreOf(statement)), meanings, ...(shows ? [shows] : [])])),
    kind,
    declares: declared
      .filter((variable) => kind === 'definition' || !isHoisted(variable))
      .map(({ name }) => name),
    reads: [
      ...names(own.filter((reference) => kind !== 'definition' || !reference.init)),
      ...(usesMeta ? [META] : []),
    ],
    encloses: names(own.filter((reference) => outline.isEnclosed(reference))),
    imports: [...imports],
    reports: [...new Set([...names(own.filter(exists)), ...declared.map(({ name }) => name)])],
    awaits: level.some(
      (node) => node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await),
    ),
    always: reasons.find(([applies]) => applies)?.[1],
    instructs: moduleInstructedBy(statement)[0],
    mayInstruct: [...new Set(nodes.flatMap(moduleInstructedBy))],
  };
}
