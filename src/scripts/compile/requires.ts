import type { AnyNode, VariableDeclarator } from 'acorn';
import { literalText } from '../../dependencies/source/syntax.js';
import { dottedName } from './main-function.js';

/** A `require` whose result is only given names, so that it can count as an import. */
export interface Required {
  /** The `require` itself. */
  readonly callee: AnyNode;
  readonly specifier: string;
  /** Each name, with the members that lead to its value. */
  readonly names: readonly (readonly [name: AnyNode & { name: string }, members: readonly string[]])[];
}

/** What `require('…')` names, if the node is such a call. */
export function specifierIn(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'CallExpression' || dottedName(node.callee) !== 'require') return undefined;
  return literalText(node.arguments[0]);
}

function requiredBy({ id, init }: Partial<Pick<VariableDeclarator, 'id' | 'init'>>): Required | undefined {
  const members: string[] = [];
  let node: AnyNode | undefined = init ?? undefined;
  for (; node?.type === 'MemberExpression' && !node.computed; node = node.object)
    members.unshift(dottedName(node.property) ?? '');
  const specifier = specifierIn(node);
  if (specifier === undefined || node?.type !== 'CallExpression') return undefined;
  const found = { callee: node.callee, specifier };
  if (!id || id.type === 'Identifier') return { ...found, names: id ? [[id, members]] : [] };
  if (id.type !== 'ObjectPattern') return undefined;
  const names = id.properties.flatMap((it): Required['names'] =>
    it.type === 'Property' && !it.computed && it.key.type === 'Identifier' && it.value.type === 'Identifier'
      ? [[it.value, [...members, it.key.name]]]
      : [],
  );
  return names.length === id.properties.length ? { ...found, names } : undefined;
}

/** The modules that a statement requires, if it does nothing else. */
export function requiresIn(statement: AnyNode): Required[] {
  const found =
    statement.type === 'ExpressionStatement'
      ? [requiredBy({ init: statement.expression })]
      : statement.type === 'VariableDeclaration'
        ? statement.declarations.map(requiredBy)
        : [];
  return found.every((required) => required !== undefined) ? found : [];
}
