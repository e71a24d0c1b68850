// Joins the modules into chunks. The entry points of one build share its chunks, and so share their state.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { manifest, subpaths } from './manifest.js';

const { imports, bin, dependencies, peerDependencies } = manifest;

const sourceOf = (built) => built.replace(/^(\.\/)?dist\//, '').replace(/\.js$/, '.ts');
const exported = subpaths.map((entry) => sourceOf(entry.default));

const shared = {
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
  alias: { 'object-hash': '#object-hash', keyv: '#keyv' },
  external: ['node:*', ...Object.keys(imports), ...Object.keys({ ...dependencies, ...peerDependencies })],
  logLevel: 'warning',
};

/**
 * esbuild cuts a chunk for each set of entry points. If the files that match `filter` all import `module`,
 * then it is one chunk with all that it imports.
 */
const inOneChunk = (module, filter) => ({
  name: 'in-one-chunk',
  setup({ onLoad }) {
    onLoad({ filter }, ({ path }) => ({
      contents: `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(resolve(module))};`,
      loader: 'ts',
    }));
  },
});

const beyondRoot =
  /[\\/](adapters[\\/](disk|sqlite|redis)|src[\\/](cli|dependencies|scripts|documents))[\\/]([\w-]+[\\/])?[\w-]+\.ts$/;

/** Node takes longer over each file than over the code in it, so it gets few. Gives what each one imports. */
export async function bundleForNode() {
  const programs = [
    ...Object.values(bin),
    imports['#object-hash'].import,
    // See src/scripts/built-file.ts.
    'dist/src/scripts/engine/loader.js',
    'dist/src/scripts/progress-clock.js',
    'dist/src/scripts/archive/fetch-process.js',
  ];
  const entryPoints = [...exported, ...programs.map(sourceOf)];
  const plugins = [inOneChunk('src/index.ts', beyondRoot)];
  const { metafile } = await build({ ...shared, entryPoints, plugins, metafile: true });
  return metafile.outputs;
}

/**
 * keyv imports Node's `buffer`, on which a bundle for any other platform would fail, even one that never loads it.
 * Those get this copy, which does without: it is only ever given text.
 */
export async function bundlePortableKeyv() {
  const noBuffer = {
    name: 'no-buffer',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^(node:)?buffer$/ }, ({ path }) => ({ path, namespace: 'absent' }));
      onLoad({ filter: /./, namespace: 'absent' }, () => ({
        contents: 'export const Buffer = { isBuffer: () => false };',
      }));
    },
  };
  await build({
    stdin: { contents: "export { Keyv } from 'keyv';", resolveDir: '.' },
    outfile: imports['#keyv'].default,
    bundle: true,
    format: 'esm',
    target: shared.target,
    plugins: [noBuffer],
    logLevel: 'warning',
  });
}

/** `name.browser.ts` takes the place of `name.ts`. */
const browserVariants = {
  name: 'browser-variants',
  setup({ onResolve }) {
    onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const variant = join(resolveDir, path.replace(/\.js$/, '.browser.ts'));
      return existsSync(variant) ? { path: variant } : undefined;
    });
  },
};

/**
 * A bundler puts a file either in what a page loads first or in what it loads later. With each module behind
 * the root as an entry point, no chunk mixes what one export needs with what only another does. What
 * `memoise` needs stays in one, as each border between chunks costs a table of names.
 */
export async function bundleForBrowsers() {
  const behindRoot = Array.from(
    readFileSync('src/index.ts', 'utf8').matchAll(/^export \{[^}]*\} from '(.*)\.js'/gm),
    ([, path]) => resolve('src', path),
  );
  const { outputFiles } = await build({
    ...shared,
    entryPoints: [...exported, ...behindRoot.map((path) => `${path}.ts`)],
    outExtension: { '.js': '.browser.js' },
    plugins: [browserVariants, inOneChunk('src/memoise/memoise.ts', /\.ts$/)],
    write: false,
  });
  const unreachable = behindRoot.map((path) => resolve('dist', `${relative('.', path)}.browser.js`));
  for (const { path, text } of outputFiles.filter(({ path }) => !unreachable.includes(path))) {
    mkdirSync(dirname(path), { recursive: true });
    // Under `sideEffects: false` a bundler drops an import that names nothing, and esbuild warns as it does so.
    writeFileSync(path, text.replace(/^import "\..*";\n/gm, ''));
  }
}
