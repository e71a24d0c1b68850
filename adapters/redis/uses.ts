import { idleTimer } from '../scheduling/deadline.js';
import { unwatched } from '../scheduling/steps.js';
import { recordOf } from './reader.js';
import type { Shard } from './shard.js';

/** The longest that other workers evict without knowing of a use here. */
const DELAY = 20;
/** The same for one of many keys that they know were used lately, and so are far from eviction. */
const DELAY_OF_REPEATS = 1000;
const FEW_KEYS = 256;
const MOST_AT_ONCE = 500;
const MOST_RECENT = 20_000;

interface Use {
  readonly record: string;
  /** The start of the entry's text, which changes whenever its record does. */
  readonly head: string;
  readonly length: number;
  /** Its place among the uses, or 0 once Redis has been told. */
  order: number;
}

/** V8 copies a slice this short, so it does not keep its entry in memory. */
const HEAD = 12;

/** Tells a shard of hits, many at a time and each key once, so that no hit waits for it. */
export class Uses {
  private readonly shard: Shard;
  private readonly recent = new Map<string, Use>();
  private readonly firsts: Use[] = [];
  private readonly repeats: Use[] = [];
  private count = 0;
  private cancelFirsts: (() => void) | undefined;
  private cancelRepeats: (() => void) | undefined;

  constructor(shard: Shard) {
    this.shard = shard;
  }

  /** A hit that is not `ordered` only keeps Redis from evicting the bookkeeping. */
  add(key: string, text: string, ordered: boolean): void {
    const known = ordered ? this.recent.get(key) : undefined;
    if (known?.length === text.length && text.startsWith(known.head)) {
      const few = this.recent.size <= FEW_KEYS;
      if (known.order === 0) (few ? this.firsts : this.repeats).push(known);
      if (few) this.cancelFirsts ??= idleTimer(DELAY, () => this.sendFirsts());
      known.order = ++this.count;
      return;
    }
    this.cancelFirsts ??= idleTimer(DELAY, () => this.sendFirsts());
    const record = ordered ? recordOf(key, text) : undefined;
    if (record === undefined) return;
    const use = { record, head: text.slice(0, HEAD), length: text.length, order: ++this.count };
    this.cancelRepeats ??= idleTimer(DELAY_OF_REPEATS, () => this.renew());
    if (this.recent.size < MOST_RECENT) this.recent.set(key, use);
    if (this.firsts.push(use) >= MOST_AT_ONCE) this.sendFirsts();
  }

  /** Sends all, as this worker is about to evict or to close. */
  flush(): void {
    if (this.firsts.length + this.repeats.length > 0)
      this.send([...this.firsts.splice(0), ...this.repeats.splice(0)], false);
  }

  private sendFirsts(): void {
    this.cancelFirsts?.();
    this.cancelFirsts = undefined;
    this.send(this.firsts.splice(0), true);
  }

  /** Keys that came again stay recent, as Redis now hears of them. */
  private renew(): void {
    this.cancelRepeats = undefined;
    for (const [key, { order }] of this.recent) if (order === 0) this.recent.delete(key);
    if (this.recent.size === 0) return;
    this.cancelRepeats = idleTimer(DELAY_OF_REPEATS, () => this.renew());
    this.send(this.repeats.splice(0), true);
  }

  /** In the `background` it does not hold the process open. Uses that are lost only change which entry goes first. */
  private send(uses: Use[], background: boolean): void {
    uses.sort((a, b) => a.order - b.order);
    for (const use of uses) use.order = 0;
    for (let start = 0; start === 0 || start < uses.length; start += MOST_AT_ONCE) {
      const records = uses.slice(start, start + MOST_AT_ONCE).map(({ record }) => record);
      unwatched(() => this.shard.run('use', { records }, { reopen: false, background }));
    }
  }
}
