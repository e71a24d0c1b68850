import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A folder with no packages in reach, which goes when the test `t` ends. */
export function scratchFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'memoise-kit-toolchain-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
