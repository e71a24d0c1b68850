// Builds dist/. Node takes longer over each file than over the code in it, so modules are joined into few.
// The entry points share chunks, and so share their state.
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { exports, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
const built = [
  ...Object.values(exports).flatMap((entry) => entry.default ?? []),
  ...Object.values(bin),
  // See src/scripts/built-file.ts.
  'dist/src/scripts/engine/loader.js',
  'dist/src/scripts/archive/fetch-process.js',
];

rmSync('dist/src/chunks', { recursive: true, force: true });
await build({
  entryPoints: built.map((path) => path.replace(/^(\.\/)?dist\//, '').replace(/\.js$/, '.ts')),
  outdir: 'dist',
  outbase: '.',
  // As deep as the modules that find the package's root from their own place.
  chunkNames: 'src/chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'neutral',
  target: 'node20.19',
  packages: 'external',
  logLevel: 'warning',
});
