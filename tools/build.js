// Builds dist/, once `tsc` has written the declarations: the same entry points for Node, browsers and Jest.
import { copyFileSync, rmSync } from 'node:fs';
import { bundleForBrowsers, bundleForNode, bundlePortableKeyv } from './bundle.js';
import { convertToCommonJs } from './commonjs.js';
import { shareDeclarations } from './declarations.js';
import { bundleLibraries } from './libraries.js';

rmSync('dist/src/chunks', { recursive: true, force: true });
await Promise.all([
  bundleForNode().then(convertToCommonJs),
  bundleForBrowsers(),
  bundlePortableKeyv(),
  bundleLibraries(),
]);
shareDeclarations();

// devalue is built in, as its nine files would take as long to load as all the rest.
copyFileSync('node_modules/devalue/LICENSE', 'dist/LICENSE.devalue');
copyFileSync('node_modules/keyv/LICENSE', 'dist/LICENSE.keyv');
