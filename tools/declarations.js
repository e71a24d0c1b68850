// An ES module can import CommonJS under every setting of TypeScript, but not the reverse. So the declarations
// count as CommonJS and those for `import` pass them on, which also gives each type one identity.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { subpaths } from './manifest.js';

/** Most are of modules that no export names, and each would take a block of every user's disk. */
function dropUnreached() {
  // A Set's iterator also visits what is added on the way.
  const reached = new Set(subpaths.map(({ types }) => posix.normalize(types.require)));
  for (const file of reached)
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import[ (])["'](\.[^"']*)\.js["']/g))
      reached.add(posix.join(posix.dirname(file), `${path}.d.ts`));
  for (const name of readdirSync('dist/types', { recursive: true })) {
    const file = posix.join('dist/types', name.replaceAll('\\', '/'));
    if (file.endsWith('.d.ts') && !reached.has(file)) rmSync(file);
  }
}

export function shareDeclarations() {
  dropUnreached();
  writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');
  for (const { types } of subpaths) {
    const target = posix.relative(posix.dirname(types.default), types.require).replace(/\.d\.ts$/, '.js');
    writeFileSync(types.default, `export * from '${target}';\n`);
  }
}
