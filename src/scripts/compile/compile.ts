import type { AnyNode } from 'acorn';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { descendants } from '../../dependencies/source/syntax.js';
import { coreOf, describe, isFixed, isHoisted } from './describe.js';
import { Outline } from './outline.js';
import { authorsLine, ENGINE, isRelative, type Plan, type PlannedStatement, type Program } from './plan.js';

/*
 * A module becomes one async function in which each statement stands where it stood, inside
 *
 *   if ($mk.begin(3)) try { x = $mk.take('x', x); …; $mk.end([x, y]) } catch (e) { $mk.fail(e) }
 *
 * Variables stay true variables. Only those that the script's own functions capture get accessors, since
 * capturing the others would slow every loop over them.
 */

type Edit = readonly [start: number, end: number, text: string];

const quoted = JSON.stringify;

export function compile(
  program: Program,
  code: string,
  file: string,
): Plan & { readonly localSpecifiers: readonly string[] } {
  const where = (line: number): string => `${file}:${authorsLine(program, line)}`;
  const outline = new Outline(code.replace(/^#!/, '//'), where);
  const commonJs = outline.commonJsUse();
  if (commonJs) {
    const remedy =
      "Write `import x from 'x'` for require(), `export` for module.exports, and import.meta.dirname for __dirname.";
    throw new MemoiseError(
      'INVALID_SOURCE',
      `${where(outline.lineAt(commonJs.start))}: \`${commonJs.name}\` is CommonJS, and only ES modules can be cached. ${remedy}`,
    );
  }
  const statements = outline.statements.map((_, index) => describe(program, outline, index));
  const fixed = new Set(
    statements.flatMap(({ declares }) =>
      outline.variables.some((variable) => declares.includes(variable.name) && isFixed(outline, variable))
        ? declares
        : [],
    ),
  );
  const variables = outline.variables.map((variable) => ({
    name: variable.name,
    hoisted: isHoisted(variable),
    fixed: fixed.has(variable.name) || outline.usesEval(),
  }));

  // What comes before a statement goes at the end of the one before, so that columns stay true.
  const frames = statements.map((statement, index) =>
    frame(outline.statements[index] as AnyNode, statement, index, fixed),
  );
  const edits = [
    ...importEdits(outline),
    ...dynamicImportEdits(outline),
    ...outline.statements.flatMap((node, index): Edit[] => {
      const { edits: inner, after } = frames[index] as Frame;
      return [...inner, [node.end, node.end, after + (frames[index + 1]?.before ?? '')]];
    }),
  ];
  return {
    code: `(async function (${ENGINE}) {'use strict';${prologue(outline)}${frames[0]?.before ?? ''}\n${apply(outline.code, edits)}\n})`,
    imports: outline.imports.map(({ attributes: _attributes, ...planned }) => planned),
    variables,
    statements,
    localSpecifiers: outline.localSpecifiers(),
  };
}

function prologue(outline: Outline): string {
  const accessors = outline.variables
    .filter(
      ({ references }) => outline.usesEval() || references.some((reference) => outline.isEnclosed(reference)),
    )
    .map(({ name }) => `[${quoted(name)},()=>${name},${ENGINE}v=>{${name}=${ENGINE}v}]`);
  const hoisted = outline.variables.filter(isHoisted).map(({ name }) => `[${quoted(name)},${name}]`);
  const imports = outline.imports.map(({ variable, attributes }, index) => {
    return `const ${variable}=${ENGINE}.imported(${index},await ${ENGINE}.load(${index},$s=>import($s${attributes && `,${attributes}`})));`;
  });
  // The last function captures the engine, by which the top-level scope is recognised.
  return `${imports.join('')}${ENGINE}.start([${accessors.join()}],[${hoisted.join()}],()=>${ENGINE});`;
}

interface Frame {
  readonly before: string;
  readonly edits: readonly Edit[];
  readonly after: string;
}

function frame(node: AnyNode, statement: PlannedStatement, index: number, fixed: ReadonlySet<string>): Frame {
  const core = coreOf(node);
  const { kind, declares, reports } = statement;
  if (kind === 'import')
    return { before: `${ENGINE}.pass(${index},[]);`, edits: [[node.start, node.end, '']], after: '' };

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
    return { before: '', edits, after: `;${ENGINE}.pass(${index},[${declares.join()}]);` };

  const takes = reports
    .filter((name) => !declares.includes(name) && !fixed.has(name))
    .map((name) => `${name}=${ENGINE}.take(${quoted(name)},${name});`);
  const ready = `if(${ENGINE}.prepare(${index}))await ${ENGINE}.ready;`;
  const end = `;${ENGINE}.end([${reports.join()}])`;
  if (!lexical && declares.length > 0)
    return { before: `${ready}${ENGINE}.begin(${index},true);${takes.join('')}`, edits, after: `${end};` };

  if (lexical) {
    const last = lexical.declarations.at(-1) as AnyNode;
    edits.push([lexical.start, lexical.start + lexical.kind.length, '('], [last.end, last.end, ')']);
  }
  return {
    before: `${declares.length > 0 ? `let ${declares.join()};` : ''}${ready}if(${ENGINE}.begin(${index},false))try{${takes.join('')}`,
    edits,
    after: `${end}}catch($e){${ENGINE}.fail($e)}`,
  };
}

/** Imported names become reads of their module's namespace, so they stay live. */
function importEdits(outline: Outline): Edit[] {
  const { syntax } = outline;
  const edits = outline.scope.variables.flatMap(({ name, references }) => {
    const [variable, exported] = outline.bindings.get(name) ?? [];
    return (variable === undefined ? [] : references).flatMap(({ identifier }): Edit[] => {
      const parent = syntax.parentOf(identifier) as AnyNode;
      if (parent.type === 'ExportSpecifier') return [];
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
  });
  const metas = descendants(syntax.program).filter(
    (node) => node.type === 'MetaProperty' && node.meta.name === 'import',
  );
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
