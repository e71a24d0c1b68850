// An ESLint rule. Imports of types count too: they vanish in the build, but tie files together for a reader.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** By file, with the time of its last change, as an editor keeps this module loaded. */
const scanned = new Map();

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword)
    return node.arguments[0];
  return undefined;
}

/** The project's own files that a text imports, each with the offset of its specifier. */
function importsIn(text, file) {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  const imports = [];
  function visit(node) {
    const specifier = specifierOf(node);
    if (specifier?.text?.startsWith('.')) {
      const target = resolve(dirname(file), specifier.text.replace(/\.js$/, '.ts'));
      imports.push({ target, offset: specifier.getStart(source) });
    }
    ts.forEachChild(node, visit);
  }
  visit(source);
  return imports;
}

function importsOf(file) {
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (scanned.get(file)?.changed !== changed)
    scanned.set(file, { changed, imports: importsIn(readFileSync(file, 'utf8'), file) });
  return scanned.get(file).imports;
}

/** The shortest chain of imports from one file to another, if there is one. */
function chainBetween(start, end) {
  // A Map's iterator also visits what is added on the way.
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === end) return chain;
    for (const { target } of importsOf(file)) if (!chains.has(target)) chains.set(target, [...chain, target]);
  }
  return undefined;
}

export const noImportCircles = {
  meta: { messages: { circle: 'This import closes a circle: {{circle}}.' } },
  create({ filename, sourceCode, cwd, report }) {
    return {
      Program() {
        for (const { target, offset } of importsIn(sourceCode.text, filename)) {
          const chain = chainBetween(target, filename);
          if (!chain) continue;
          const circle = [filename, ...chain].map((file) => relative(cwd, file)).join(' > ');
          report({ loc: sourceCode.getLocFromIndex(offset), messageId: 'circle', data: { circle } });
        }
      },
    };
  },
};
