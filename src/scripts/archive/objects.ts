import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MemoiseError } from '../../../adapters/contract/errors.js';
import { unlessGone } from '../../../adapters/disk/directory.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Blob } from './metadata.js';
import { readBytes, writeWhole } from './whole-files.js';

/** The format version of an object's file, which the codec's text follows. */
const HEADER = 'mk1 ';
const OURS = /^[0-9a-f]{64}(?:\.\w+\.tmp)?$/;

/** Files named by the digest of their contents. */
export class Objects {
  private readonly folder: string;

  constructor(dir: string) {
    this.folder = join(dir, 'objects');
  }

  pathOf({ object }: Pick<Blob, 'object'>): string {
    return join(this.folder, object);
  }

  write(text: string): Blob {
    const contents = Buffer.from(HEADER + text);
    const blob = { object: sha256(contents), bytes: contents.length };
    writeWhole(this.pathOf(blob), contents);
    return blob;
  }

  read(blob: Blob): string {
    const contents = readBytes(this.pathOf(blob));
    if (contents && sha256(contents) === blob.object) return contents.toString('utf8', HEADER.length);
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
