import { describe, expect, it } from 'vitest';
import { RecentKeys } from '../../src/keys/recent-keys.js';
import { TokenWriter } from '../../src/keys/tokens.js';

/** About 3,000 of these fill the table. */
const PADDING = 'x'.repeat(500);

function counting() {
  let digests = 0;
  const recent = new RecentKeys((tokens) => (digests++, JSON.stringify(tokens.tokens[0])));
  /** How many digests it takes to find `count` keys. */
  return (first: number, count: number): number => {
    const before = digests;
    for (let id = first; id < first + count; id++) {
      const tokens = new TokenWriter();
      for (const value of [id, PADDING]) tokens.primitive(value);
      if (recent.addressOf(tokens).key !== `${id}`) throw new Error(`${id} got another key.`);
    }
    return digests - before;
  };
}

describe('remembered digests', () => {
  it('still serve some keys when more are in use than fit', () => {
    const visit = counting();
    expect(visit(0, 6000)).toBe(6000);
    const again = visit(0, 6000);
    expect(again).toBeGreaterThan(0);
    expect(again).toBeLessThan(5000);
  });

  it('give way in the end to the keys that are in use now', () => {
    const visit = counting();
    visit(0, 6000);
    for (let round = 0; round < 55; round++) visit(10_000, 1000);
    expect(visit(10_000, 1000)).toBe(0);
  });
});
