// Writes a .cjs beside each ES module that a subpath reaches, for loaders that cannot require one, such as Jest's.
// File by file, since esbuild shares no chunks between CommonJS bundles.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { build } from 'esbuild';
import { subpaths } from './manifest.js';

const siblings = {
  name: 'siblings',
  setup({ onResolve }) {
    onResolve({ filter: /./ }, ({ path, kind }) => {
      if (kind === 'entry-point') return undefined;
      if (path.startsWith('#')) return { path: path.slice(1), external: true };
      return { path: path.startsWith('.') ? path.replace(/\.js$/, '.cjs') : path, external: true };
    });
  },
};

/** Only where it is used, as the root entry must ask for no module of Node. */
const importMeta = {
  name: 'import-meta',
  setup({ onLoad }) {
    const declaration = "var importMeta = { url: require('node:url').pathToFileURL(__filename).href };";
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      const code = readFileSync(path, 'utf8');
      return { contents: code.includes('import.meta') ? `${declaration}\n${code}` : code };
    });
  },
};

/** `outputs` is that part of esbuild's metafile. */
export async function convertToCommonJs(outputs) {
  // A Set's iterator also visits what is added on the way.
  const reached = new Set(subpaths.map((entry) => posix.normalize(entry.default)));
  for (const file of reached)
    for (const { path, external } of outputs[file].imports) if (!external) reached.add(path);

  await build({
    entryPoints: [...reached],
    outdir: 'dist',
    outbase: 'dist',
    outExtension: { '.js': '.cjs' },
    bundle: true,
    ignoreAnnotations: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    supported: { 'dynamic-import': false },
    define: { 'import.meta': 'importMeta' },
    banner: { js: "'use strict';" },
    plugins: [siblings, importMeta],
    logLevel: 'warning',
  });
}
