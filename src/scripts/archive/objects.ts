import { createHash } from 'node:crypto';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { unlessGone } from '../../../adapters/disk/directory.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Blob } from './metadata.js';
import { readBytes, writeParts } from './whole-files.js';

/** The format version of a file that holds the codec's text. */
const HEADER = 'mk1 ';
const OURS = /^[0-9a-f]{64}(?:\.\w+\.tmp)?$/;

export const asText = (text: string): Uint8Array[] => [Buffer.from(HEADER + text)];
export const textIn = (contents: Buffer): string => contents.toString('utf8', HEADER.length);

export function digestOf(parts: readonly Uint8Array[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
}

/** Files named by the digest of their contents. */
export class Objects {
  private readonly folder: string;

  constructor(dir: string) {
    this.folder = join(dir, 'objects');
  }

  pathOf({ object }: Pick<Blob, 'object'>): string {
    return join(this.folder, object);
  }

  write(parts: readonly Uint8Array[]): Blob {
    const blob = { object: digestOf(parts), bytes: parts.reduce((sum, { length }) => sum + length, 0) };
    if (!this.isWhole(blob)) writeParts(this.pathOf(blob), parts);
    return blob;
  }

  read(blob: Blob): Buffer {
    const contents = readBytes(this.pathOf(blob));
    if (contents && sha256(contents) === blob.object) return contents;
    rmSync(this.pathOf(blob), { force: true });
    throw new MemoiseError(
      'DAMAGED_ENTRY',
      `The stored object ${blob.object} ${contents ? 'was damaged, and has been removed' : 'is missing'}. Run the script again to restore it; a clone downloads it again at its next use.`,
    );
  }

  has(blob: Blob): boolean {
    return statSync(this.pathOf(blob), { throwIfNoEntry: false }) !== undefined;
  }

  /** Reads it only if it has been written to since `time`. */
  seemsWhole(blob: Blob, time: number): boolean {
    const stats = statSync(this.pathOf(blob), { throwIfNoEntry: false });
    return stats?.size === blob.bytes && (stats.mtimeMs <= time + 1 || this.isWhole(blob));
  }

  isWhole(blob: Pick<Blob, 'object'>): boolean {
    const contents = readBytes(this.pathOf(blob));
    return contents !== undefined && sha256(contents) === blob.object;
  }

  /** With the leftovers of interrupted writes. */
  list(): string[] {
    return (unlessGone(() => readdirSync(this.folder)) ?? []).filter((name) => OURS.test(name));
  }
}
