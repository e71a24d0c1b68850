import { shown } from '../../../adapters/contract/options.js';
import { linkingCodec } from '../../../adapters/values/codec.js';
import type { Blob } from '../archive/metadata.js';
import { textIn, type Objects } from '../archive/objects.js';

/** What a document takes from a statement: text, markup or the bytes of an image. */
export type Emitted = string | Uint8Array;

export function emittable(value: unknown): Emitted {
  if (typeof value === 'string') return value;
  if (value instanceof Uint8Array || value instanceof ArrayBuffer)
    return new Uint8Array(value as ArrayBuffer).slice();
  const markup = (value as { outerHTML?: unknown } | null | undefined)?.outerHTML;
  if (typeof markup === 'string') return markup;
  throw new TypeError(
    `A figure must be an SVG string, an element, or PNG or PDF bytes; the chunk ends with ${shown(value)}.`,
  );
}

export function readEmitted(objects: Objects, blob: Blob): Emitted {
  return linkingCodec({}).decode(textIn(objects.read(blob))) as Emitted;
}
