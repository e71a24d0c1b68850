// The libraries of documents are built in, since their packages hold many times the code that is used.
// Each set is one CommonJS file, which the builds for Node, Jest and bundlers all share.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

const SETS = ['src/documents/reading-libraries.ts', 'src/documents/page/page-libraries.ts'];

export const sharedLibraries = {
  name: 'shared-libraries',
  setup({ onResolve }) {
    // Every file that may import one is in a folder of dist/src.
    onResolve({ filter: /^\..*-libraries\.js$/ }, ({ path }) => ({
      path: `../documents/${basename(path, '.js')}.cjs`,
      external: true,
    }));
  },
};

/** A style sheet is imported as text, with its fonts inside it. */
const styleSheets = {
  name: 'style-sheets',
  setup({ onLoad }) {
    onLoad({ filter: /\.css$/ }, async ({ path }) => {
      const options = { bundle: true, minify: true, write: false, loader: { '.woff2': 'dataurl' } };
      const { outputFiles } = await build({ entryPoints: [path], ...options });
      return { contents: outputFiles[0].text, loader: 'text' };
    });
  },
};

function licenceOf(folder) {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} has no licence file, so it cannot be built in.`);
  return `${name} ${version}\n\n${readFileSync(`${folder}/${file}`, 'utf8').trim()}\n`;
}

export async function bundleLibraries() {
  const { metafile } = await build({
    entryPoints: SETS,
    outdir: 'dist/src/documents',
    entryNames: '[name]',
    outExtension: { '.js': '.cjs' },
    bundle: true,
    minify: true,
    lineLimit: 500,
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    plugins: [styleSheets],
    metafile: true,
    logLevel: 'warning',
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  writeFileSync('dist/LICENSE.documents', [...new Set(folders)].sort().map(licenceOf).join('\n---\n\n'));
}
