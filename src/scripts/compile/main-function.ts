import type { AnyNode, BlockStatement, CallExpression, Function as FunctionNode } from 'acorn';
import {
  descendants,
  sharingThis,
  type LexicalScope,
  type Syntax,
} from '../../dependencies/source/syntax.js';

/** A block of `main` whose statements count as top-level: its body, or a `try` with which that ends. */
export interface Level {
  /** The statement of the level above that leads into it. */
  readonly opener: AnyNode;
  readonly block: BlockStatement;
  readonly scope: LexicalScope;
}

/** The function that holds a script's work, and is called once, at the end. */
export interface Main {
  readonly fn: FunctionNode;
  /** The statement that defines it, which for a function called where it stands is `call`. */
  readonly definition: AnyNode;
  readonly call: AnyNode;
  /** What is evaluated before the body starts: a guard, the arguments and the parameters. */
  readonly head: readonly AnyNode[];
  readonly levels: readonly Level[];
}

interface Call {
  readonly node: CallExpression;
  readonly guards: readonly AnyNode[];
}

export const isFunction = (node: AnyNode): boolean => node.type.includes('Function');

export const statementsOf = ({ body }: { body: readonly AnyNode[] }): AnyNode[] =>
  body.filter(({ type }) => type !== 'EmptyStatement');

/** The statement without its `export`. */
export function coreOf(statement: AnyNode): AnyNode {
  return ('declaration' in statement && statement.declaration) || statement;
}

/** `a.b.c`, if that is all that the node is. */
export function dottedName(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  const object = dottedName(node.object);
  return object && `${object}.${dottedName(node.property)}`;
}

/** It only offers names to other modules, as `export { a }` and `module.exports = { a }` do. */
export function isExportList(statement: AnyNode): boolean {
  if (statement.type === 'ExportNamedDeclaration') return !statement.declaration && !statement.source;
  if (statement.type === 'ExportDefaultDeclaration') return statement.declaration.type === 'Identifier';
  const node = statement.type === 'ExpressionStatement' ? statement.expression : statement;
  if (node.type !== 'AssignmentExpression' || !/^(?:module\.)?exports\b/.test(dottedName(node.left) ?? ''))
    return false;
  const { right } = node;
  return right.type === 'ObjectExpression'
    ? right.properties.every((it) => it.type === 'Property' && !it.computed && it.value.type === 'Identifier')
    : right.type === 'Identifier';
}

const lastToAct = (statements: readonly AnyNode[]): AnyNode | undefined =>
  statements.findLast((node) => coreOf(node).type !== 'FunctionDeclaration' && !isExportList(node));

/** The one call that a statement makes, if all else in it is a guard, or comes after the call has ended. */
function callIn(node: AnyNode, guards: readonly AnyNode[] = []): Call | undefined {
  switch (node.type) {
    case 'ExpressionStatement':
      return callIn(node.expression, guards);
    case 'AwaitExpression':
    case 'UnaryExpression':
      return callIn(node.argument, guards);
    case 'IfStatement':
      return node.alternate ? undefined : callIn(node.consequent, [...guards, node.test]);
    case 'LogicalExpression':
      return callIn(node.right, [...guards, node.left]);
    case 'BlockStatement':
      return node.body.length === 1 ? callIn(node.body[0] as AnyNode, guards) : undefined;
    case 'TryStatement':
      return callIn(node.block, guards);
    case 'AssignmentExpression':
      return dottedName(node.left) === 'process.exitCode' ? callIn(node.right, guards) : undefined;
    case 'CallExpression': {
      const { callee } = node;
      if (callee.type !== 'MemberExpression') return { node, guards };
      // Handlers are evaluated in the middle of the body, at its first `await`.
      const chained =
        !callee.computed &&
        /^(?:then|catch|finally)$/.test(dottedName(callee.property) ?? '') &&
        node.arguments.every((it) => isFunction(it) || it.type === 'Literal' || dottedName(it));
      return chained ? callIn(callee.object, guards) : undefined;
    }
    default:
      return undefined;
  }
}

export function scopesUnder(scope: LexicalScope): LexicalScope[] {
  return [scope, ...scope.childScopes.flatMap(scopesUnder)];
}

/** The function that a name stands for, if nothing but this use of it could call or replace it. */
function soleUseOf(callee: AnyNode, top: LexicalScope, statements: readonly AnyNode[]): AnyNode | undefined {
  const variable = top.variables.find(({ references }) => references.some((it) => it.identifier === callee));
  const [definition, another] = variable?.defs ?? [];
  const alone = variable?.references.every(
    ({ identifier, init }) =>
      init || identifier === callee || statements.some((it) => holds(it, identifier) && isExportList(it)),
  );
  if (!definition || another || !alone) return undefined;
  const { node, parent } = definition;
  if (node.type !== 'VariableDeclarator') return node;
  const single = parent?.type === 'VariableDeclaration' && parent.declarations.length === 1;
  const direct = statements.some((statement) => coreOf(statement) === parent);
  return single && direct && node.id.type === 'Identifier' ? (node.init ?? undefined) : undefined;
}

export const holds = (outer: AnyNode, inner: AnyNode): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;

/** Whether all that the body can reach is in variables, which mean the same if the body is put in a block. */
function isSelfContained(fn: FunctionNode, scope: LexicalScope, scopes: readonly LexicalScope[]): boolean {
  const own = sharingThis(fn as AnyNode);
  const ownName = scopes.find(({ block, type }) => block === fn && type === 'function-expression-name');
  return (
    !own.some(({ type }) => type === 'ThisExpression') &&
    !ownName?.variables[0]?.references.length &&
    scope.variables.every(({ defs, references }) =>
      defs.length === 0
        ? references.length === 0
        : defs.length === 1 || defs.every(({ type }) => type === 'Variable'),
    )
  );
}

export function findMain(syntax: Syntax, top: LexicalScope): Main | undefined {
  const statements = statementsOf(syntax.program);
  const statement = lastToAct(statements);
  const call = statement && callIn(statement);
  if (!call) return undefined;
  const { callee } = call.node;
  const node = callee.type === 'Identifier' ? soleUseOf(callee, top, statements) : callee;
  if (!node || !isFunction(node)) return undefined;
  const fn = node as FunctionNode;
  const scopes = scopesUnder(top);
  const scope = scopes.findLast(({ block }) => block === node) as LexicalScope;
  if (fn.generator || fn.body.type !== 'BlockStatement' || statementsOf(fn.body).length === 0)
    return undefined;
  if (!isSelfContained(fn, scope, scopes)) return undefined;
  // A `catch` or `finally` round a call that is not awaited would run in the middle of the body.
  const around = descendants(statement, (inner) => !isFunction(inner)).filter((it) => holds(it, call.node));
  const has = (type: string): boolean => around.some((it) => it.type === type);
  if (fn.async && has('TryStatement') && !has('AwaitExpression')) return undefined;

  const levels: Level[] = [{ opener: statement, block: fn.body, scope }];
  const last = lastToAct(statementsOf(fn.body));
  if (last?.type === 'TryStatement' && statementsOf(last.block).length > 0) {
    const inner = scopes.find(({ block }) => block === last.block) as LexicalScope;
    if (inner.variables.every(({ defs }) => defs.length === 1))
      levels.push({ opener: last, block: last.block, scope: inner });
  }
  return {
    fn,
    definition: statements.find((it) => holds(it, node)) as AnyNode,
    call: statement,
    head: [...call.guards, ...call.node.arguments, ...fn.params],
    levels,
  };
}
