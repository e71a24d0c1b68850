import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A new directory, removed when this process exits. Set TMPDIR to measure another disk. */
export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'memoise-kit-bench-'));
  process.once('exit', () => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
