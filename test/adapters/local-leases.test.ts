import { expect, test } from 'vitest';
import { LocalLeases, MOST_VOIDED_TAGS } from '../../adapters/leases/local-leases.js';

function invalidateOthers(leases: LocalLeases, count: number) {
  for (let tag = 0; tag < count; tag++) leases.overtake({ tags: [`other:${tag}`] });
}

test('a lease remembers exactly which tags were invalidated during it', () => {
  const leases = new LocalLeases();
  const early = leases.open('a');
  leases.overtake({ tags: ['voided'] });
  const late = leases.open('b');
  invalidateOthers(leases, MOST_VOIDED_TAGS - 1);
  expect([early.holds(['mine']), early.holds(['voided']), late.holds(['voided'])]).toEqual([
    true,
    false,
    true,
  ]);
});

test('past the limit, it gives up only the leases with tags that began too long ago', () => {
  const leases = new LocalLeases();
  const early = leases.open('a');
  leases.overtake({ tags: ['voided'] });
  invalidateOthers(leases, 2 * MOST_VOIDED_TAGS);
  expect([early.holds(['voided']), early.holds([]), leases.open('b').holds(['voided'])]).toEqual([
    false,
    true,
    true,
  ]);
});
