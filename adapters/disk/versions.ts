import fs from 'node:fs';
import { MOST_VERSIONS } from '../contract/backend.js';
import { unlessGone, type Directory } from './directory.js';
import { groupPrefix } from './file-names.js';

/*
 * A function's versions are the lines of `versions1-mk-<function>-<extension>.txt`. Lines are only ever
 * appended, which is safe among processes.
 */

const nameFor = (directory: Directory, group: string): string =>
  `versions1-${groupPrefix(group)}${directory.extension}.txt`;

export function readVersions(directory: Directory, group: string): string[] {
  const lines =
    directory
      .read(nameFor(directory, group))
      ?.toString()
      .match(/^[0-9a-f]{32}$/gm) ?? [];
  return [...new Set(lines.reverse())].slice(0, MOST_VERSIONS);
}

export function noteVersion(directory: Directory, group: string, version: string): void {
  if (readVersions(directory, group).includes(version)) return;
  unlessGone(() => fs.appendFileSync(directory.pathOf(nameFor(directory, group)), `\n${version}\n`));
}

/** Those of one function, or of all. */
export function removeVersions(directory: Directory, group: string | undefined): void {
  if (group !== undefined) return directory.remove(nameFor(directory, group));
  for (const name of directory.allNames())
    if (/^versions1-mk-[0-9a-f]{12}-(.*)\.txt$/.exec(name)?.[1] === directory.extension)
      directory.remove(name);
}
