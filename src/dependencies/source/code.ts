import type { AnyNode } from 'acorn';
import { messageOf } from '../../../adapters/contract/errors.js';
import {
  descendants,
  digestOfCode,
  isImportMeta,
  literalText,
  sharingThis,
  Syntax,
  type Path,
} from './syntax.js';

/** What a function's source says about it. */
export interface Code {
  readonly digest: string;
  /** Its free variables, by name. */
  readonly reads: ReadonlyMap<string, readonly Path[]>;
  /** `outer` if it is an arrow function that uses the `this` around it. */
  readonly receiver: 'none' | 'own' | 'outer';
  /** It is a method that uses `super`. */
  readonly usesSuper: boolean;
  /** Or `require.resolve`: either way, it matters which file it is in. */
  readonly usesImportMeta: boolean;
  /** For a class, the variables that name its instances' fields, as in `[key] = 1`. */
  readonly fieldKeys: readonly string[];
  /** What it passes to `import()` or `require()`; `undefined` where that is computed. */
  readonly loads: readonly (string | undefined)[];
  /** Why there is no telling what it reads, if so. */
  readonly obstacle: string | undefined;
}

const OPTIONS = {
  sourceType: 'script',
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
} as const;

/** A source parses only in the kind of place that it came from. The first keeps a function's name free, as it may be rebound. */
const SETTINGS: readonly (readonly [before: string, after: string])[] = [
  ['', ''],
  ['(', ')'],
  ['({', '})'],
  ['(class {', '})'],
  ['(class extends null { constructor() { (', ') } })'],
];

/** What loaders turn `import()` into. */
const LOADERS = ['require', '__vite_ssr_dynamic_import__'];

const MOST_REMEMBERED = 5000;
const remembered = new Map<string, Code>();

export function analyse(source: string): Code {
  let code = remembered.get(source);
  if (!code) {
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(source, (code = examine(source)));
  }
  return code;
}

function examine(source: string): Code {
  let failure: unknown;
  for (const [before, after] of SETTINGS) {
    let syntax: Syntax;
    try {
      syntax = new Syntax(before + source + after, OPTIONS);
    } catch (error) {
      failure ??= error;
      continue;
    }
    const spans = (node: AnyNode): boolean =>
      node.start === before.length && node.end === before.length + source.length;
    const root = descendants(syntax.program).findLast(
      (node) => spans(node) && /Function|Class(?!Body)|Property|Method/.test(node.type),
    );
    if (root) return describe(syntax, root);
  }
  return {
    digest: '',
    reads: new Map(),
    receiver: 'none',
    usesSuper: false,
    usesImportMeta: false,
    fieldKeys: [],
    loads: [],
    obstacle: `code that cannot be parsed (${messageOf(failure)})`,
  };
}

function describe(syntax: Syntax, root: AnyNode): Code {
  const nodes = descendants(root);
  const loads = nodes.flatMap((node) => (node.type === 'ImportExpression' ? [literalText(node.source)] : []));
  const reads = new Map<string, Path[]>();
  let usesPlace = nodes.some(isImportMeta);
  const own = syntax.globalScope.variables
    .filter(({ defs }) => defs[0]?.type === 'FunctionName')
    .flatMap(({ references }) => references);
  for (const { identifier } of new Set([...syntax.globalScope.through, ...own])) {
    const parent = syntax.parentOf(identifier);
    if (
      LOADERS.includes(identifier.name) &&
      parent?.type === 'CallExpression' &&
      parent.callee === identifier
    ) {
      loads.push(literalText(parent.arguments[0]));
    } else if (identifier.name === 'require' && syntax.pathsFrom(identifier).every(isAboutPlace)) {
      usesPlace = true;
    } else {
      reads.set(identifier.name, [...(reads.get(identifier.name) ?? []), ...syntax.pathsFrom(identifier)]);
    }
  }
  const body = root.type === 'Property' || root.type === 'MethodDefinition' ? root.value : root;
  const level = sharingThis(body);
  const usesThis = level.some(
    (node) =>
      node.type === 'ThisExpression' ||
      node.type === 'Super' ||
      (node.type === 'MetaProperty' && node.meta.name === 'new'),
  );
  const evaluates =
    reads.has('eval') ||
    reads.get('Function')?.some(({ keys, called }) => called && keys.length === 0) ||
    reads.get('globalThis')?.some(({ keys: [key] }) => key === 'eval' || key === 'Function');
  return {
    digest: digestOfCode(root),
    reads: new Map([...reads].sort(([a], [b]) => (a < b ? -1 : 1))),
    receiver: !usesThis ? 'none' : root.type === 'ArrowFunctionExpression' ? 'outer' : 'own',
    usesSuper: body !== root && level.some((node) => node.type === 'Super'),
    usesImportMeta: usesPlace,
    fieldKeys: fieldKeysOf(root).filter((name) => reads.has(name)),
    loads,
    obstacle: evaluates
      ? '`eval` or `Function`'
      : nodes.some(({ type }) => type === 'WithStatement')
        ? 'a `with` statement'
        : undefined,
  };
}

function fieldKeysOf(root: AnyNode): string[] {
  const members = root.type === 'ClassDeclaration' || root.type === 'ClassExpression' ? root.body.body : [];
  return members
    .flatMap((member) =>
      member.type === 'PropertyDefinition' && member.computed && !member.static
        ? descendants(member.key)
        : [],
    )
    .flatMap((node) => (node.type === 'Identifier' ? [node.name] : []));
}

const isAboutPlace = ({ keys }: Path): boolean => keys[0] === 'resolve';
