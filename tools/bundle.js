// Builds dist/. Node takes longer over each file than over the code in it, so modules are joined into few.
// The entry points share chunks, and so share their state.
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const { exports, imports, bin, dependencies, peerDependencies } = JSON.parse(
  readFileSync('package.json', 'utf8'),
);

const sourceOf = (built) => built.replace(/^(\.\/)?dist\//, '').replace(/\.js$/, '.ts');

const entries = [
  ...Object.values(exports).flatMap((entry) => entry.default ?? []),
  ...Object.values(bin),
  imports['#object-hash'].import,
  // See src/scripts/built-file.ts.
  'dist/src/scripts/engine/loader.js',
  'dist/src/scripts/archive/fetch-process.js',
];

/** esbuild cuts a chunk for each set of entry points. If all of them need the whole root, the root is one chunk. */
const wholeRoot = {
  name: 'whole-root',
  setup({ onLoad }) {
    const beyondRoot =
      /[\\/](adapters[\\/](disk|sqlite|redis)|src[\\/](cli|dependencies|scripts|documents))[\\/]([\w-]+[\\/])?[\w-]+\.ts$/;
    onLoad({ filter: beyondRoot }, ({ path }) => ({
      contents: `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(resolve('src/index.ts'))};`,
      loader: 'ts',
    }));
  },
};

rmSync('dist/src/chunks', { recursive: true, force: true });
await build({
  entryPoints: entries.map(sourceOf),
  outdir: 'dist',
  outbase: '.',
  // As deep as the modules that find the package's root from their own place.
  chunkNames: 'src/chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  ignoreAnnotations: true,
  format: 'esm',
  platform: 'neutral',
  target: 'node20.19',
  alias: { 'object-hash': '#object-hash' },
  external: ['node:*', '#object-hash', ...Object.keys({ ...dependencies, ...peerDependencies })],
  plugins: [wholeRoot],
  logLevel: 'warning',
});

// devalue is built in, as its nine files would take as long to load as all the rest.
copyFileSync('node_modules/devalue/LICENSE', 'dist/LICENSE.devalue');
