import { createRequire } from 'node:module';
import type { AnyNode, Options, Program } from 'acorn';
import { sha256 } from '../digests/sha256.js';

/** A chain of property names read from a variable, as in `config.db.host`. Empty for the variable as a whole. */
export interface Path {
  readonly keys: readonly string[];
  /** It is called, so what it was read from becomes `this`. */
  readonly called: boolean;
}

export interface Reference {
  readonly identifier: AnyNode & { name: string };
  readonly resolved: Variable | null;
  readonly from: LexicalScope;
  readonly init?: boolean;
  isWrite(): boolean;
}

export interface Variable {
  readonly name: string;
  readonly references: readonly Reference[];
  readonly defs: readonly {
    readonly type: string;
    readonly name: AnyNode;
    readonly node: AnyNode;
    readonly parent?: AnyNode | null;
  }[];
}

export interface LexicalScope {
  readonly type: string;
  readonly block: AnyNode;
  readonly isStrict: boolean;
  readonly variableScope: LexicalScope;
  readonly variables: readonly Variable[];
  readonly through: readonly Reference[];
  readonly childScopes: readonly LexicalScope[];
}

// Loaded at first use: a warm run of a cached script parses nothing.
const load = createRequire(import.meta.url);

const POSITIONS = ['start', 'end', 'range', 'loc'];

/** A parsed program, with the means to look up and down it. */
export class Syntax {
  readonly program: Program;
  readonly globalScope: LexicalScope;
  private readonly parents = new Map<AnyNode, AnyNode>();

  constructor(source: string, options: Omit<Options, 'ecmaVersion'>) {
    this.program = (load('acorn') as typeof import('acorn')).parse(source, {
      ...options,
      ecmaVersion: 'latest',
      ranges: true,
    });
    const { analyze } = load('eslint-scope') as {
      analyze: (tree: Program, options: object) => { globalScope: LexicalScope };
    };
    this.globalScope = analyze(this.program, {
      ecmaVersion: 2025,
      sourceType: options.sourceType,
      ignoreEval: true,
    }).globalScope;
    for (const node of descendants(this.program))
      for (const child of childrenOf(node)) this.parents.set(child, node);
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    return this.parents.get(node);
  }

  /** What is read from the value of `start`. */
  pathsFrom(start: AnyNode, keys: readonly string[] = []): Path[] {
    const parent = this.parentOf(start);
    if (parent?.type === 'ChainExpression') return this.pathsFrom(parent, keys);
    if (parent?.type === 'MemberExpression' && parent.object === start) {
      const key = staticKey(parent.property, parent.computed);
      if (key !== undefined) return this.pathsFrom(parent, [...keys, key]);
    }
    if (
      parent?.type === 'VariableDeclarator' &&
      parent.init === start &&
      parent.id.type === 'ObjectPattern'
    ) {
      const taken = parent.id.properties.map((property) =>
        property.type === 'Property' ? staticKey(property.key, property.computed) : undefined,
      );
      if (taken.length > 0 && taken.every((key) => key !== undefined))
        return taken.map((key) => ({ keys: [...keys, key], called: false }));
    }
    const callee = parent && ('callee' in parent ? parent.callee : 'tag' in parent ? parent.tag : undefined);
    return [{ keys, called: callee === start }];
  }
}

function staticKey(node: AnyNode, computed: boolean): string | undefined {
  return node.type === 'Identifier' && !computed ? node.name : literalText(node);
}

function childrenOf(node: AnyNode): AnyNode[] {
  return (Object.values(node) as unknown[])
    .flat()
    .filter((child): child is AnyNode => typeof (child as AnyNode | null)?.type === 'string');
}

/** The node and all below it, except below those that `enter` turns down. */
export function descendants(root: AnyNode, enter: (node: AnyNode) => boolean = () => true): AnyNode[] {
  const nodes = [root];
  for (const node of nodes) if (enter(node)) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

/** The node and those below it that have its `this`. */
export function sharingThis(root: AnyNode): AnyNode[] {
  return descendants(root, (node) => node === root || !/^Function|^ClassBody/.test(node.type));
}

export const isImportMeta = (node: AnyNode): boolean =>
  node.type === 'MetaProperty' && node.meta.name === 'import';

/** The text of a string literal. */
export function literalText(node: AnyNode | null | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** The same for code that differs only in comments, layout, quotes, brackets and semicolons. */
export function digestOfCode(node: AnyNode): string {
  return sha256(
    JSON.stringify(
      node,
      function (this: { type?: string; regex?: unknown; bigint?: unknown }, key, value: unknown) {
        if (POSITIONS.includes(key)) return undefined;
        if (this.type !== 'Literal') return value;
        if (key === 'raw' || (key === 'value' && (this.regex ?? this.bigint) !== undefined)) return undefined;
        return value === Infinity ? { infinite: true } : value;
      },
    ),
  );
}
