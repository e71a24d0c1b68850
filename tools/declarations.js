// An ES module can import CommonJS under every setting of TypeScript, but not the reverse. So the declarations
// count as CommonJS and those for `import` pass them on, which also gives each type one identity.
import { writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { subpaths } from './manifest.js';

export function shareDeclarations() {
  writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');
  for (const { types } of subpaths) {
    const target = posix.relative(posix.dirname(types.default), types.require).replace(/\.d\.ts$/, '.js');
    writeFileSync(types.default, `export * from '${target}';\n`);
  }
}
