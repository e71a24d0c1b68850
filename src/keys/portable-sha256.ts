/** The first 32 bits of the fractional part of a root of each of the first primes, as FIPS 180-4 defines its constants. */
function rootFractions(count: number, degree: bigint): Int32Array {
  const primes: bigint[] = [];
  for (let n = 2n; primes.length < count; n++) if (primes.every((prime) => n % prime !== 0n)) primes.push(n);
  // In whole numbers, since engines may round Math.cbrt differently.
  return Int32Array.from(primes, (prime) => {
    let root = 0n;
    for (let bit = 1n << 36n; bit > 0n; bit >>= 1n)
      if ((root | bit) ** degree <= prime << (32n * degree)) root |= bit;
    return Number(BigInt.asIntN(32, root));
  });
}

let constants: { initial: Int32Array; rounds: Int32Array } | undefined;

const rotate = (word: number, by: number): number => (word >>> by) | (word << (32 - by));

function padded(bytes: Uint8Array): DataView {
  const whole = new Uint8Array(Math.ceil((bytes.length + 9) / 64) * 64);
  whole.set(bytes);
  whole[bytes.length] = 0x80;
  const view = new DataView(whole.buffer);
  view.setBigUint64(whole.length - 8, BigInt(bytes.length) * 8n);
  return view;
}

type Words = [number, number, number, number, number, number, number, number];

/** SHA-256 in hex, for browsers: their own is asynchronous, and object-hash offers none there. */
export function portableSha256(text: string): string {
  const { initial, rounds } = (constants ??= {
    initial: rootFractions(8, 2n),
    rounds: rootFractions(64, 3n),
  });
  const message = padded(new TextEncoder().encode(text));
  const schedule = new Int32Array(64);
  let state = [...initial];

  for (let offset = 0; offset < message.byteLength; offset += 64) {
    for (let i = 0; i < 16; i++) schedule[i] = message.getInt32(offset + 4 * i);
    for (let i = 16; i < 64; i++) {
      const far = schedule[i - 15]!;
      const near = schedule[i - 2]!;
      const mixedFar = rotate(far, 7) ^ rotate(far, 18) ^ (far >>> 3);
      const mixedNear = rotate(near, 17) ^ rotate(near, 19) ^ (near >>> 10);
      schedule[i] = schedule[i - 16]! + mixedFar + schedule[i - 7]! + mixedNear;
    }

    let [a, b, c, d, e, f, g, h] = state as Words;
    for (let i = 0; i < 64; i++) {
      const choice = (e & f) ^ (~e & g);
      const majority = (a & b) ^ (a & c) ^ (b & c);
      const first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + rounds[i]! + schedule[i]!;
      const second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
      [a, b, c, d, e, f, g, h] = [(first + second) | 0, a, b, c, (d + first) | 0, e, f, g];
    }
    state = [a, b, c, d, e, f, g, h].map((word, i) => (word + state[i]!) | 0);
  }
  return state.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
}
