import type { Bytes } from '../contract/units.js';
import { LiveSet } from '../scheduling/live-set.js';

const MIB = 1024 ** 2;
export const LARGEST_BUDGET: Bytes = 512 * MIB;
/** Any heap has room for this much, so until then nobody pays for loading `node:v8`. */
export const SMALLEST_BUDGET: Bytes = 4 * MIB;
/** Where the runtime does not tell its limit, as in a page or on workerd, which allows 128 MB. */
const BUDGET_IN_DOUBT: Bytes = 64 * MIB;
/** Each count of the members frees this much of the budget, so that counts are rare. */
const SLACK = 1 / 64;

export interface Member {
  readonly bytes: Bytes;
  shrinkTo(bytes: Bytes): void;
}

/** One limit for many caches. The largest give way first, so a busy cache cannot empty a small one. */
export class Budget {
  readonly members = new LiveSet<Member>();
  private known: Bytes | undefined;
  /** What can be added before the members must be counted again. What has left in the meantime is not credited. */
  private room = SMALLEST_BUDGET;

  get limit(): Bytes {
    const heap = (): number | undefined =>
      globalThis.process?.getBuiltinModule?.('node:v8')?.getHeapStatistics?.().heap_size_limit;
    try {
      return (this.known ??= Math.min(LARGEST_BUDGET, (heap() ?? 0) / 4 || BUDGET_IN_DOUBT));
    } catch {
      return (this.known = BUDGET_IN_DOUBT);
    }
  }

  /** `adder` has taken in an entry of this size, which stays. */
  charge(adder: Member, size: Bytes): void {
    if ((this.room -= size) >= 0) return;
    const own = (member: Member): Bytes => (member === adder ? size : 0);
    const members = this.members.list().sort((a, b) => a.bytes - own(a) - (b.bytes - own(b)));
    const total = (): Bytes => members.reduce((sum, { bytes }) => sum + bytes, 0);
    let left = Math.max(0, this.limit * (1 - SLACK) - size);
    members.forEach((member, index) => {
      member.shrinkTo(left / (members.length - index) + own(member));
      left -= member.bytes - own(member);
    });
    this.room = this.limit - total();
  }
}
