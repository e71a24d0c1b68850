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

export function mixText(hash: number, text: string): number {
  const { length } = text;
  let result = mix(hash, ~length);
  let index = 1;
  for (; index < length; index += 2)
    result = mix(result, unitAt(text, index - 1) | (unitAt(text, index) << 16));
  return index === length ? mix(result, unitAt(text, index - 1)) : result;
}

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

export function mixNumber(hash: number, value: number): number {
  return (value | 0) === value ? mix(hash, value) : mixFloat(hash, value);
}

function mixFloat(hash: number, value: number): number {
  float[0] = value;
  return mix(mix(hash, halves[0] as number), halves[1] as number);
}

export function mixBytes(hash: number, bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let result = mix(hash, bytes.length);
  let index = 0;
  for (; index + 4 <= bytes.length; index += 4) result = mix(result, view.getInt32(index, true));
  for (; index < bytes.length; index++) result = mix(result, view.getUint8(index));
  return result;
}

export function mixConstant(hash: number, value: boolean | null | undefined): number {
  return mix(
    hash,
    value === true ? 0x3a11_0001 : value === false ? 0x3a11_0002 : value === null ? 0x3a11_0003 : 0x3a11_0004,
  );
}
