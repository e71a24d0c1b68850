import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

export const NODE = 'node';
export const THIS_PACKAGE = 'memoise-kit';

/** This file must lie as deep in the source as the chunks do in `dist/`. */
const OWN_FOLDERS = ['src', 'adapters'].map((folder) =>
  join(fileURLToPath(import.meta.url), '..', '..', '..', folder, sep),
);
const INSTALLED = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)/;

const versions = new Map<string, string>();
const owners = new Map<string, string | undefined>();

export function pathOfUrl(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

function nameAndVersion(folder: string, fallback: string): string {
  let label = versions.get(folder);
  if (label === undefined) {
    const file = join(folder, 'package.json');
    const { name = fallback, version = '0' } = (
      existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}
    ) as Record<string, string>;
    versions.set(folder, (label = `${name}@${version}`));
  }
  return label;
}

/** `name@version` of the package that a file or URL is part of; `undefined` for the user's own code. */
export function packageOf(location: string): string | undefined {
  if (!owners.has(location)) owners.set(location, findPackage(location));
  return owners.get(location);
}

function findPackage(location: string): string | undefined {
  if (location.startsWith('node:')) return NODE;
  const path = pathOfUrl(location);
  if (OWN_FOLDERS.some((folder) => path.startsWith(folder))) return THIS_PACKAGE;
  const [folder, name] = INSTALLED.exec(path) ?? [];
  return folder === undefined ? undefined : nameAndVersion(folder, name as string);
}

/** The installed package that a specifier means, seen from a file. A linked one is the user's own code. */
export function packageFor(specifier: string, from: string): string | undefined {
  if (isBuiltin(specifier)) return NODE;
  const name = packageNameIn(specifier);
  const folder = name && installedFolder(name, folderAround(from));
  return folder && packageOf(folder);
}

/** None for a path or a URL. */
export function packageNameIn(specifier: string): string | undefined {
  return /^(?:@[^/]+\/)?[^./#:][^/:]*(?=\/|$)/.exec(specifier)?.[0];
}

/** `name@version` without its version. */
export const nameInLabel = (label: string): string => label.slice(0, label.lastIndexOf('@'));

/** Where the search for a file's packages starts. */
export function folderAround(location: string): string {
  const path = pathOfUrl(location);
  return isAbsolute(path) ? dirname(path) : process.cwd();
}

/** The real path of the nearest installed package of that name. */
export function installedFolder(name: string, start: string): string | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    const candidate = join(folder, 'node_modules', name);
    if (existsSync(candidate)) return realpathSync(candidate);
    if (folder === dirname(folder)) return undefined;
  }
}
