import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { MemoiseError, messageOf, withoutPasswords } from '../../../adapters/contract/errors.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { builtFile } from '../built-file.js';
import type { Archive } from './archive.js';
import type { Blob } from './metadata.js';
import { writeWhole } from './whole-files.js';

/** For metadata and sources, whose sizes are not known beforehand. */
const LARGEST_TEXT = 256 * 1024 ** 2;
const LONGEST_SILENCE = 30_000;

/** A file of a published archive, checked against its digest if that is known. */
export async function download(
  site: string,
  path: string,
  digest?: string,
  most = LARGEST_TEXT,
): Promise<Buffer> {
  const url = new URL(path.split('/').map(encodeURIComponent).join('/'), site);
  const fail = (problem: string, cause?: unknown): MemoiseError =>
    new MemoiseError('DOWNLOAD_FAILED', withoutPasswords(`${url.href} ${problem}`), { cause });
  const stalled = new AbortController();
  const timer = setTimeout(
    () => stalled.abort(new Error(`no answer for ${LONGEST_SILENCE / 1000} s`)),
    LONGEST_SILENCE,
  );
  const chunks: Uint8Array[] = [];
  try {
    const response = await fetch(url, { signal: stalled.signal });
    if (!response.ok)
      throw fail(`gave ${response.status}. Check that the whole cache directory is served at ${site}.`);
    let size = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((size += chunk.length) > most)
        throw fail(`is larger than ${most} bytes, so it is not the file that was published.`);
      chunks.push(chunk);
      timer.refresh();
    }
  } catch (error) {
    throw error instanceof MemoiseError
      ? error
      : fail(`cannot be fetched (${messageOf((error as Error).cause ?? error)}). Check the address.`, error);
  } finally {
    clearTimeout(timer);
    stalled.abort();
  }
  const contents = Buffer.concat(chunks);
  if (digest !== undefined && sha256(contents) !== digest)
    throw fail('does not match its digest. It is damaged, or was published again: clone it anew.');
  return contents;
}

/** Downloads those of a cloned analysis's objects that are not here yet. `undefined` if there are none. */
export function fetchObjects(
  archive: Archive,
  name: string,
  blobs: readonly Blob[],
): Promise<void> | undefined {
  const missing = blobs.filter((blob) => !archive.objects.has(blob));
  const site = missing.length > 0 ? archive.originOf(name) : undefined;
  if (site === undefined) return undefined;
  return (async () => {
    for (const blob of missing)
      writeWhole(
        archive.objects.pathOf(blob),
        await download(site, `objects/${blob.object}`, blob.object, blob.bytes),
      );
  })();
}

/** The same for a getter, which cannot wait: another process does the fetching. */
export function fetchObjectsNow(archive: Archive, name: string, blobs: readonly Blob[]): void {
  const missing = blobs.filter((blob) => !archive.objects.has(blob));
  if (missing.length === 0 || archive.originOf(name) === undefined) return;
  const { stdout } = spawnSync(
    process.execPath,
    [fileURLToPath(builtFile('archive/fetch-process.js')), archive.dir, name],
    { input: JSON.stringify(missing), encoding: 'utf8' },
  );
  if (stdout) throw new MemoiseError('DOWNLOAD_FAILED', stdout.trim());
}
