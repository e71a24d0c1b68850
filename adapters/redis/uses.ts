import { idleTimer } from '../scheduling/deadline.js';
import { unwatched } from '../scheduling/steps.js';
import { recordOf } from './reader.js';
import type { Shard } from './shard.js';

/** The longest that other workers evict without knowing of a use here. */
const DELAY = 20;
const MOST_AT_ONCE = 1000;

/** Tells a shard of hits, many at a time, so that no hit waits for it. */
export class Uses {
  private readonly shard: Shard;
  private records: string[] = [];
  private cancel: (() => void) | undefined;

  constructor(shard: Shard) {
    this.shard = shard;
  }

  /** A hit that is not `ordered` only keeps Redis from evicting the bookkeeping. */
  add(key: string, text: string, ordered: boolean): void {
    this.cancel ??= idleTimer(DELAY, () => this.flush(true));
    const record = ordered ? recordOf(key, text) : undefined;
    if (record !== undefined && this.records.push(record) >= MOST_AT_ONCE) this.flush(true);
  }

  /** In the `background` it does not hold the process open. Uses that are lost only change which entry goes first. */
  flush(background = false): void {
    const { records, cancel } = this;
    if (!cancel) return;
    cancel();
    this.cancel = undefined;
    this.records = [];
    if (background || records.length > 0)
      unwatched(() => this.shard.run('use', { records }, { reopen: false, background }));
  }
}
