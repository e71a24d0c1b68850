import { linkingCodec } from '../../../adapters/values/codec.js';
import { Reading } from '../../dependencies/values/reading.js';
import { DEFAULT_RULES } from '../../dependencies/values/rules.js';
import { textIn } from '../archive/objects.js';
import type { Image } from './snapshot.js';

/** Reads a cell in format 1, whose objects are numbered in the order in which a `Reading` meets them. */
export function readFirstFormat(
  contents: Buffer,
  foreign: Image['foreign'],
): Pick<Image, 'values' | 'objects'> {
  const others = new Set<unknown>();
  const resolve = ([use, index]: number[]): unknown => {
    const object = foreign[Number(use)]?.[Number(index)];
    others.add(object);
    return object;
  };
  const values = linkingCodec({ resolve }).decode(textIn(contents)) as unknown[];
  const reading = new Reading({ claims: () => false, knows: (object) => others.has(object) });
  reading.add({
    name: '',
    variable: '',
    kind: 'variable',
    value: values,
    rules: DEFAULT_RULES,
    reach: 'user',
  });
  reading.finish();
  return {
    values,
    objects: [...reading.places.keys()].filter((object) => object !== values && !others.has(object)),
  };
}
