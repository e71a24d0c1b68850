import { unitAt } from '../../adapters/values/code-unit.js';

/*
 * The cheap hash that finds a call in memory. Equality is always checked afterwards, so a collision
 * costs only time. The seed keeps anyone from choosing arguments that collide.
 */

export const SEED = (Math.random() * 2 ** 32) | 0;

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

export function textHash(text: string): number {
  const { length } = text;
  let result = mix(SEED, ~length);
  let index = 1;
  for (; index < length; index += 2)
    result = mix(result, unitAt(text, index - 1) | (unitAt(text, index) << 16));
  return index === length ? mix(result, unitAt(text, index - 1)) : result;
}

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

export function floatHash(value: number): number {
  float[0] = value;
  return mix(mix(SEED, halves[0] as number), halves[1] as number);
}

export function bytesHash(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let result = mix(SEED, bytes.length);
  let index = 0;
  for (; index + 4 <= bytes.length; index += 4) result = mix(result, view.getInt32(index, true));
  for (; index < bytes.length; index++) result = mix(result, view.getUint8(index));
  return result;
}
