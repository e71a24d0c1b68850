import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { folderAround, installedFolder, packageNameIn } from '../../../dependencies/packages.js';
import { readJson } from '../../archive/whole-files.js';

interface Manifest {
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

/** WebAssembly reaches files through WASI or Emscripten's file systems, whose names are in the code that loads it. */
const FILE_ACCESS = /wasi_snapshot_preview1|wasi_unstable|node:wasi|NODEFS|NODERAWFS/;
/** Addons for tooling, which hold nothing of a script's and read none of its data. */
const NO_DATA = new Set(['fsevents', 'bufferutil', 'utf-8-validate']);

const withAddon = new Map<string, boolean>();
const answers = new Map<string, boolean>();

/** Whether the installed package, or one that it depends on, has a native addon or runs WebAssembly with its own file access. From files on disk, as addons can load late. */
export function isNativePackage(specifier: string, from: string): boolean {
  const name = packageNameIn(specifier);
  if (isBuiltin(specifier) || !name) return specifier === 'node:sqlite' || /^(?:node:)?wasi$/.test(specifier);
  const root = installedFolder(name, folderAround(from));
  if (root === undefined) return false;
  let answer = answers.get(root);
  if (answer === undefined) answers.set(root, (answer = leadsToAddon(root)));
  return answer;
}

/** Whether one of two installed packages is built on the other, and so may read its state. */
export function areRelated(left: string, right: string, from: string): boolean {
  const [one, other] = [left, right].map((name) => installedFolder(name, folderAround(from)));
  if (one === undefined || other === undefined) return false;
  return withDependencies(one).has(other) || withDependencies(other).has(one);
}

function leadsToAddon(root: string): boolean {
  return [...withDependencies(root)].some((folder) => {
    if (!withAddon.has(folder)) withAddon.set(folder, hasAddon(folder));
    return withAddon.get(folder);
  });
}

function withDependencies(root: string): Set<string> {
  const folders = new Set([root]);
  for (const folder of folders) {
    const { dependencies, optionalDependencies, peerDependencies } = manifestOf(folder);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      const found = NO_DATA.has(name) ? undefined : installedFolder(name, folder);
      if (found !== undefined) folders.add(found);
    }
  }
  return folders;
}

/** Node loads a package without one, too. */
function manifestOf(folder: string): Manifest {
  return readJson(join(folder, 'package.json')) ?? {};
}

function hasAddon(root: string): boolean {
  const folders = [root];
  const files: string[] = [];
  for (const folder of folders)
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (!entry.isDirectory()) files.push(`${folder}/${entry.name}`);
      else if (entry.name !== 'node_modules' && entry.name !== '.git')
        folders.push(`${folder}/${entry.name}`);
    }
  if (files.some((file) => file.endsWith('.node'))) return true;
  return (
    files.some((file) => file.endsWith('.wasm')) &&
    files.some((file) => /\.[cm]?js$/.test(file) && FILE_ACCESS.test(readFileSync(file, 'latin1')))
  );
}
