import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { portableSha256 } from '../../src/keys/portable-sha256.js';

test.each(['a', 'ı', '😀'])("the digest of %s repeated equals Node's, across block boundaries", (piece) => {
  for (let count = 0; count <= 200; count++) {
    const text = piece.repeat(count);
    expect(portableSha256(text)).toBe(createHash('sha256').update(text).digest('hex'));
  }
});
