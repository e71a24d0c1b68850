import fc from 'fast-check';
import objectHash from 'object-hash';
import { expect, test } from 'vitest';
import { digest } from '../../src/keys/text-digest.browser.js';

test("the digest in browsers is object-hash's", () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      expect(digest(text)).toBe(objectHash(text, { algorithm: 'sha256' }));
    }),
  );
});
