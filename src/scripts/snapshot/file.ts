import { FAMILIES } from '../../../adapters/values/table/builtins.js';
import { writtenKey } from './capture.js';
import { memberAt } from './cursor.js';
import { LOCKS, type Lock, type Shape, type Snapshot } from './snapshot.js';

/* A snapshot as bytes. docs/formats.md has the layout. */

const VERSION = 'mk2 ';
/** Strings are written in batches of about this length, as one call for each would be slow. */
const BATCH = 2 ** 20;
/** Between the strings of a batch, so that no two read as one. */
const GAP = '\n';
const WIDE = /[^\0-\xff]/;

type WrittenShape = [
  builtin: string,
  link: number | null,
  lock: Lock,
  keys: (string | [string])[],
  flags: number[],
];

interface Outline {
  readonly count: number;
  readonly shapes: readonly WrittenShape[];
  /** The lengths of `numbers`, `heads`, `words`, the strings' lengths, `tags` and `bytes`. */
  readonly lengths: readonly number[];
  readonly batches: readonly (readonly [strings: number, bytes: number, wide: boolean])[];
}

export function isSnapshot(contents: Buffer): boolean {
  return contents.toString('latin1', 0, VERSION.length) === VERSION;
}

/** The file's contents, in parts. `vet` sees all the text that is in them. */
export function bytesOf(snapshot: Snapshot, vet: (text: string) => void): Uint8Array[] {
  const { count, numbers, heads, words, strings, tags, bytes } = snapshot;
  const lengths = new Int32Array(strings.length);
  const texts: Buffer[] = [];
  const batches: [number, number, boolean][] = [];
  for (let start = 0, end = 0; start < strings.length; start = end) {
    for (let size = 0; end < strings.length; end++) {
      size += (lengths[end] = (strings[end] as string).length) + GAP.length;
      if (size > BATCH && end > start) break;
    }
    const text = strings.slice(start, end).join(GAP);
    vet(text);
    const wide = WIDE.test(text);
    texts.push(Buffer.from(text, wide ? 'utf16le' : 'latin1'));
    batches.push([end - start, text.length * (wide ? 2 : 1), wide]);
  }
  const shapes = snapshot.shapes.map(({ builtin, link, lock, keys, flags }): WrittenShape => [
    builtin,
    link ?? null,
    lock,
    keys.map(writtenKey),
    [...flags],
  ]);
  const lists = [numbers, heads, words, lengths, tags, bytes];
  const outline = JSON.stringify({
    count,
    shapes,
    lengths: lists.map(({ length }) => length),
    batches,
  } satisfies Outline);
  vet(outline);
  // The lists are read where they lie, so the first must start at a multiple of 8.
  const padding = ' '.repeat(7 - (Buffer.byteLength(VERSION + outline) % 8));
  return [
    Buffer.from(`${VERSION}${outline}${padding}\n`),
    ...lists.map((list) => new Uint8Array(list.buffer, list.byteOffset, list.byteLength)),
    ...texts,
  ];
}

/** The bytes may come from anywhere. It throws for any that are not a snapshot's. */
export function snapshotIn(file: Buffer, linked: readonly object[]): Snapshot {
  const contents = file.byteOffset % 8 === 0 ? file : Buffer.from(new Uint8Array(file).buffer);
  let offset = contents.indexOf('\n') + 1;
  const outline = JSON.parse(contents.toString('utf8', VERSION.length, offset)) as Outline;
  const claim = (length: number | undefined, width: number): number => {
    if (!isCount(length) || offset + length * width > contents.length)
      throw new RangeError('it is cut short');
    return (offset += length * width) - length * width;
  };
  const list = <T>(
    Class: { new (buffer: ArrayBuffer, offset: number, length?: number): T; BYTES_PER_ELEMENT: number },
    index: number,
  ): T => {
    const length = outline.lengths[index];
    return new Class(
      contents.buffer as ArrayBuffer,
      contents.byteOffset + claim(length, Class.BYTES_PER_ELEMENT),
      length,
    );
  };
  const [numbers, heads, words] = [list(Float64Array, 0), list(Int32Array, 1), list(Int32Array, 2)];
  const [lengths, tags, bytes] = [list(Int32Array, 3), list(Uint8Array, 4), list(Uint8Array, 5)];
  const strings: string[] = [];
  for (const [count, size, wide] of outline.batches) {
    const text = contents.toString(wide ? 'utf16le' : 'latin1', claim(size, 1), offset);
    for (let index = 0, start = 0; index < count; index++) {
      const length = memberAt(lengths, strings.length);
      if (length < 0 || start + length > text.length) throw new RangeError('it is cut short');
      strings.push(text.slice(start, start + length));
      start += length + GAP.length;
    }
  }
  if (!isCount(outline.count) || offset !== contents.length)
    throw new RangeError('its outline does not fit it');
  const shapes = outline.shapes.map((shape) => shapeFrom(shape, linked));
  return { count: outline.count, shapes, heads, tags, words, numbers, strings, bytes };
}

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

function shapeFrom([builtin, link, lock, written, flags]: WrittenShape, linked: readonly object[]): Shape {
  const family = builtin === 'null' ? 'Object' : FAMILIES.get(builtin);
  if (
    !family ||
    !LOCKS.includes(lock) ||
    flags.length !== written.length ||
    !(link === null || isCount(link))
  )
    throw new TypeError('it has an object of no known kind');
  const keys = written.map((key) => (typeof key === 'string' ? key : Symbol.for(key[0])));
  // Setting an array's length could ask for any amount of memory.
  if (family === 'Array' && keys.includes('length')) throw new TypeError('it has an array with two lengths');
  const Class = (globalThis as Record<string, unknown>)[builtin] as { prototype: object } | undefined;
  const prototype = link === null ? (Class?.prototype ?? null) : memberAt(linked, link);
  return { family, builtin, prototype, link: link ?? undefined, keys, flags, lock };
}
