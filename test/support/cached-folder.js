import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const cacheRoot = join(import.meta.dirname, '..', '..', '.cache');

/**
 * The path of `.cache/<name>`, made by `fill` the first time it is asked for. The folder appears whole or not
 * at all, so an interrupted download leaves nothing that a later run would trust.
 *
 * @param {string} name
 * @param {(folder: string) => void} fill
 */
export function cachedFolder(name, fill) {
  const folder = join(cacheRoot, name);
  if (existsSync(folder)) return folder;

  mkdirSync(cacheRoot, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    // Another process may have finished the same work first.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
