import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './backends.js';

/* Users have caches like these fixtures. A new format gets new fixtures; these are never written again. */

const fixtures = join(import.meta.dirname, '../fixtures/stored-formats');

/** The path of a copy that the current test may change. */
export function copyOf(name: string): string {
  const copy = join(temporaryFolder(), name);
  cpSync(join(fixtures, name), copy, { recursive: true });
  return copy;
}

export function storedJson<Content>(name: string): Content {
  return JSON.parse(readFileSync(join(fixtures, name), 'utf8')) as Content;
}
