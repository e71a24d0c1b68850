import type { AnyNode, Identifier } from 'acorn';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { descendants, isImportMeta, type Variable } from '../../dependencies/source/syntax.js';
import { describe, isFixed, isHoisted } from './describe.js';
import { coreOf, dottedName, isFunction, statementsOf, type Level, type Main } from './main-function.js';
import { Outline } from './outline.js';
import {
  authorsLine,
  COMMONJS,
  ENGINE,
  isRelative,
  MARKERS,
  type Plan,
  type PlannedStatement,
  type Program,
} from './plan.js';

/*
 * A module becomes one async function in which each statement stands where it stood, inside
 *
 *   if ($mk.begin(3)) try { x = $mk.take('x', x); …; $mk.end([x, y]) } catch (e) { $mk.fail(e) }
 *
 * Variables stay true variables. Only those that the script's own functions capture get accessors, since
 * capturing the others would slow every loop over them.
 *
 * `main` stays a function and is called as it was, so promises settle and errors travel as they would have.
 */

type Edit = readonly [start: number, end: number, text: string];

const quoted = JSON.stringify;
const LAST_MATCH = /^(?:\$[1-9_&+`']|input|last(?:Match|Paren)|(?:left|right)Context)$/;

export function compile(
  program: Program,
  code: string,
  file: string,
): Plan & { readonly localSpecifiers: readonly string[] } {
  const where = (line: number): string => `${file}:${authorsLine(program, line)}`;
  const outline = new Outline(code.replace(/^#!/, '//'), where, program);
  const commonJs = !program.commonJs && outline.commonJsUse();
  if (commonJs) {
    const remedy =
      "Write `import x from 'x'` for require(), `export` for module.exports, and import.meta.dirname for __dirname.";
    throw new MemoiseError(
      'INVALID_SOURCE',
      `${where(outline.lineAt(commonJs.start))}: \`${commonJs.name}\` is CommonJS, but this is an ES module. ${remedy}`,
    );
  }
  const statements = outline.statements.map((_, index) => describe(program, outline, index));
  const byName = new Map(outline.variables.map((variable) => [outline.nameOf(variable), variable]));
  const isFixedName = (name: string): boolean => isFixed(outline, byName.get(name) as Variable);
  const fixed = new Set(statements.flatMap(({ declares }) => (declares.some(isFixedName) ? declares : [])));
  const variables = [...byName].map(([name, variable]) => ({
    name,
    hoisted: isHoisted(variable),
    fixed: fixed.has(name) || outline.opaque !== undefined,
  }));
  const context = { outline, statements, fixed, inCode: (name: string) => byName.get(name)?.name ?? name };
  const top = levelEdits(context, 0);
  const body = apply(outline.code, [...importEdits(outline), ...dynamicImportEdits(outline), ...top.edits]);
  const opening = outline.commonJs
    ? `function (${[ENGINE, ...COMMONJS].join()}) {${outline.scope.isStrict ? "'use strict';" : ''}`
    : `async function (${ENGINE}) {'use strict';`;
  const afterwards = outline.afterwards.map((reference) => {
    const { identifier } = reference;
    const [module, exported] = outline.bindings.get(identifier) ?? [];
    const variable = outline.variableOf(reference);
    const name = [...byName].find(([, it]) => it === variable && it.defs.length > 0)?.[0];
    return {
      reads: name === undefined ? [] : [name],
      imports: module ? [[module, [{ keys: exported ? [exported] : [], called: true }]] as const] : [],
      text: /^[\w$]+(?:\??\.[\w$]+)*(?:\(\s*\))?/.exec(outline.code.slice(identifier.start))?.[0] ?? '',
    };
  });
  return {
    code: `(${opening}${loadImports(outline)}${start(outline, 0)}${top.first}\n${body}\n})`,
    imports: outline.imports.map(({ attributes: _attributes, statement: _statement, ...planned }) => planned),
    variables,
    statements,
    afterwards,
    synchronous: outline.commonJs || outline.main?.fn.async === false,
    readsLastMatch: descendants(outline.syntax.program).some(
      (node) =>
        dottedName(node) === 'RegExp' &&
        outline.syntax.pathsFrom(node).some(({ keys }) => LAST_MATCH.test(keys[0] ?? '')),
    ),
    localSpecifiers: outline.localSpecifiers(),
  };
}

interface Context {
  readonly outline: Outline;
  readonly statements: readonly PlannedStatement[];
  readonly fixed: ReadonlySet<string>;
  /** What the code calls a variable of the plan. */
  readonly inCode: (name: string) => string;
}

function loadImports({ imports, commonJs }: Outline): string {
  const loads = imports.map(({ variable, attributes }, index) => {
    return `const ${variable}=${ENGINE}.imported(${index},await ${ENGINE}.load(${index},$s=>import($s${attributes && `,${attributes}`})));`;
  });
  return commonJs ? '' : loads.join('');
}

/** Hands the engine the variables of one scope. */
function start(outline: Outline, depth: number): string {
  const variables = outline.variables.filter((variable) => outline.depthOf(variable) === depth);
  // The call of `main` and what follows its body have no place to copy variables in and out.
  const unframed = new Set([...outline.afterwards, ...outline.referencesIn(outline.main?.call)]);
  const pair = (variable: Variable, rest: string): string => `[${quoted(outline.nameOf(variable))},${rest}]`;
  const accessors = variables
    .filter(
      ({ references }) =>
        outline.opaque ?? references.some((it) => outline.isEnclosed(it) || (unframed.has(it) && !it.init)),
    )
    .map((it) => pair(it, `()=>${it.name},${ENGINE}v=>{${it.name}=${ENGINE}v}`));
  const hoisted = variables.filter(isHoisted).map((variable) => pair(variable, variable.name));
  // The last function captures the engine, by which the top-level scope is recognised.
  return `${ENGINE}.start([${accessors.join()}],[${hoisted.join()}],()=>${ENGINE});`;
}

/** Frames the statements of the top level, or of a level of `main`, and of those below. `first` goes before them. */
function levelEdits(context: Context, depth: number): { first: string; edits: Edit[] } {
  const { outline } = context;
  const { levels = [] } = outline.main ?? {};
  const nodes = statementsOf(levels[depth - 1]?.block ?? outline.syntax.program);
  const frames = nodes.map((node) => frame(context, node, depth));
  const opener = nodes.indexOf(levels[depth]?.opener as AnyNode);
  if (opener >= 0) {
    // Only hoisted functions and exports follow it, so they are passed first.
    const late = frames.splice(opener + 1);
    const { before, edits, after } = frames[opener] as Frame;
    frames[opener] = {
      before: late.map((it) => it.before + it.after).join('') + before,
      edits: [...edits, ...late.flatMap((it) => it.edits), ...blockEdits(context, depth + 1)],
      after,
    };
  }
  // What comes before a statement goes at the end of the one before, so that columns stay true.
  const edits = frames.flatMap(({ edits: inner, after }, index): Edit[] => {
    const { end } = nodes[index] as AnyNode;
    return [...inner, [end, end, after + (frames[index + 1]?.before ?? '')]];
  });
  return { first: frames[0]?.before ?? '', edits };
}

function blockEdits(context: Context, depth: number): Edit[] {
  const { outline, statements, inCode } = context;
  const { fn, call, levels } = outline.main as Main;
  const { block, scope } = levels[depth - 1] as Level;
  const { first, edits } = levelEdits(context, depth);
  const marker = `let ${MARKERS[depth]}=()=>${MARKERS[depth]};`;
  const parameters = statements[outline.indexOf(call)]?.reports.map(inCode);
  const strict = scope.isStrict && !outline.scope.isStrict ? "'use strict';" : '';
  const open =
    depth === 1
      ? `${strict}${marker}try{${marker}${start(outline, depth)}${ENGINE}.enter([${parameters?.join()}]);`
      : `try{${marker}${start(outline, depth)}`;
  const halt = fn.async && depth === levels.length ? `if(${ENGINE}.halts())await new Promise(()=>{});` : '';
  const close = `;${halt}}catch($e){${ENGINE}.threw();throw $e}finally{${ENGINE}.leave(${depth === 1})}`;
  return [[block.start + 1, block.start + 1, open + first], ...edits, [block.end - 1, block.end - 1, close]];
}

interface Frame {
  readonly before: string;
  readonly edits: readonly Edit[];
  readonly after: string;
}

function importFrame(outline: Outline, node: AnyNode, index: number): Frame {
  const pass = `${ENGINE}.pass(${index},[]);`;
  if (!outline.commonJs) return { before: pass, edits: [[node.start, node.end, '']], after: '' };
  const own = outline.imports.filter(({ statement }) => statement === node);
  if (own.length === 0) return { before: pass, edits: [], after: '' };
  // The statement runs as it was written, and what it names is copied into a namespace.
  const namespaces = own.map(
    ({ bindings }) => `{${bindings.map(([local, key]) => `${quoted(key)}:${local}`).join()}}`,
  );
  return {
    before: `const[${own.map(({ variable }) => variable).join()}]=${ENGINE}.required(${outline.imports.findIndex((it) => it === own[0])},()=>{`,
    edits: [],
    after: `;return[${namespaces.join()}]});${pass}`,
  };
}

function frame({ outline, statements, fixed, inCode }: Context, node: AnyNode, depth: number): Frame {
  const index = outline.indexOf(node);
  const statement = statements[index];
  if (!statement) return { before: '', edits: [], after: '' };
  const core = coreOf(node);
  const { kind, declares, reports } = statement;
  if (kind === 'import') return importFrame(outline, node, index);
  const list = (names: readonly string[]): string => names.map(inCode).join();
  const mayWait = depth === 0 ? !outline.commonJs : outline.main?.fn.async;
  const ready = mayWait
    ? `if(${ENGINE}.prepare(${index}))await ${ENGINE}.ready;`
    : `${ENGINE}.prepare(${index});`;
  if (statement.enters)
    return { before: `${ready}${ENGINE}.begin(${index},true);`, edits: [], after: `;${ENGINE}.called();` };

  const isValue = core !== node && (!core.type.endsWith('Declaration') || ('id' in core && core.id === null));
  const edits: Edit[] =
    core === node
      ? []
      : [
          [
            node.start,
            node.start + (node.type === 'ExportDefaultDeclaration' && isValue ? 0 : core.start - node.start),
            '',
          ],
        ];
  if (isValue) edits.push([node.start, node.start + 'export default'.length, 'void 0,']);
  if (statement.shows && node.type === 'ExpressionStatement') {
    const { start, end } = node.expression;
    const [open, close] = statement.shows === 'inline' ? ['`${', '}`'] : ['(', ')'];
    edits.push([start, start, `${ENGINE}.emit(${open}`], [end, end, `${close})`]);
  }
  const lexical =
    core.type === 'VariableDeclaration' && core.kind !== 'var' && !declares.some((name) => fixed.has(name))
      ? core
      : undefined;
  if (lexical && kind === 'definition')
    edits.push([lexical.start, lexical.start + lexical.kind.length, 'let']);
  if (kind === 'definition')
    return { before: '', edits, after: `;${ENGINE}.pass(${index},[${list(declares)}]);` };

  const takes = reports
    .filter((name) => !declares.includes(name) && !fixed.has(name))
    .map((name) => `${inCode(name)}=${ENGINE}.take(${quoted(name)},${inCode(name)});`);
  const end = `;${ENGINE}.end([${list(reports)}])`;
  if (!lexical && declares.length > 0)
    return { before: `${ready}${ENGINE}.begin(${index},true);${takes.join('')}`, edits, after: `${end};` };

  if (lexical) {
    const last = lexical.declarations.at(-1) as AnyNode;
    edits.push([lexical.start, lexical.start + lexical.kind.length, '('], [last.end, last.end, ')']);
  }
  const returns = descendants(node, (inner) => !isFunction(inner)).some(
    ({ type }) => type === 'ReturnStatement',
  );
  const returned = returns ? `finally{${ENGINE}.returned([${list(reports)}])}` : '';
  // Until CommonJS first waits, `process.nextTick` comes before promises, so a statement that is loaded must wait too.
  const waits = outline.commonJs && statement.awaits ? 'else await 0;' : '';
  const failed = statement.mayThrow ? `caught($e,[${list(reports)}])` : 'fail($e)';
  return {
    before: `${declares.length > 0 ? `let ${list(declares)};` : ''}${ready}if(${ENGINE}.begin(${index},false))try{${takes.join('')}`,
    edits,
    after: `${end}}catch($e){${ENGINE}.${failed}}${returned}${waits}`,
  };
}

/** Imported names become reads of their module's namespace, so they stay live. */
function importEdits(outline: Outline): Edit[] {
  const { syntax } = outline;
  const isRemoved = (node: AnyNode): boolean =>
    node.type === 'ExportDefaultDeclaration' && outline.isLateExport(node);
  const edits = [...outline.bindings].flatMap(([identifier, [variable, exported]]): Edit[] => {
    const { name } = identifier as Identifier;
    if (outline.commonJs && exported === null) return [];
    const parent = syntax.parentOf(identifier) as AnyNode;
    if (parent.type === 'ExportSpecifier' || isRemoved(parent)) return [];
    const read = exported ? `${variable}[${quoted(exported)}]` : `${variable}`;
    const called =
      (parent.type === 'CallExpression' && parent.callee === identifier) ||
      (parent.type === 'TaggedTemplateExpression' && parent.tag === identifier);
    // A line that starts with a bracket would continue the line before.
    const leads = startsStatement(outline, identifier);
    const text = called
      ? `${leads ? 'void 0,' : ''}(0,${read})`
      : parent.type === 'Property' && parent.shorthand
        ? `${name}:${read}`
        : read;
    return [[identifier.start, identifier.end, text]];
  });
  const metas = descendants(syntax.program).filter(isImportMeta);
  return [...edits, ...metas.map(({ start, end }): Edit => [start, end, `${ENGINE}.meta`])];
}

/** `import('./local.js')` must give the same module as an `import` statement does. */
function dynamicImportEdits({ syntax }: Outline): Edit[] {
  return descendants(syntax.program).flatMap((node): Edit[] => {
    const source = node.type === 'ImportExpression' ? node.source : undefined;
    return source?.type === 'Literal' && isRelative(String(source.value))
      ? [[source.start, source.end, `${ENGINE}.specifierFor(${source.raw})`]]
      : [];
  });
}

function startsStatement(outline: Outline, node: AnyNode): boolean {
  const parent = outline.syntax.parentOf(node);
  return (
    parent?.start === node.start &&
    (parent.type === 'ExpressionStatement' || startsStatement(outline, parent))
  );
}

/** A replacement keeps the newlines that it replaces, and the width too if it can. */
function apply(code: string, edits: readonly Edit[]): string {
  let result = '';
  let position = 0;
  for (const [start, end, text] of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    const blank = code.slice(start, end).replace(/[^\n]/g, ' ');
    result += code.slice(position, start) + text + (blank.includes('\n') ? blank : blank.slice(text.length));
    position = end;
  }
  return result + code.slice(position);
}
