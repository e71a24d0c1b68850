import { atEndOfTurn } from '../../../adapters/scheduling/end-of-turn.js';
import { KeyMap } from '../../keys/key-map.js';
import { giveBack, type Invocation, type Keyer } from '../../keys/keyer.js';
import { keyOf, type Key } from '../../keys/tokens.js';
import type { Callable } from '../callable.js';
import type { Call } from '../calls/call.js';
import { currentHeirs } from '../features/inherit-tags.js';
import type { Table } from '../tables/table.js';
import { load, type Member } from './load.js';

/** A miss reads, takes its lease, and may read again. */
const STEPS_OF_A_MISS = 3;

/** Gathers misses into batches. It never waits for another worker's lease, so workers cannot wait in a circle. */
export class Gatherer {
  private readonly loadMany: Callable;
  private readonly rest: Keyer;
  private readonly maxBatchSize: number;
  private readonly open = new KeyMap<Member[]>();
  /** What the function is asking of its store. */
  private readonly asking = new Set<Promise<unknown>>();

  /** `rest` keys all that a call has besides its first argument. */
  constructor(loadMany: Callable, rest: Keyer, maxBatchSize: number) {
    this.loadMany = loadMany;
    this.rest = rest;
    this.maxBatchSize = maxBatchSize;
  }

  /** A store answers the calls of one turn at different times, so a batch waits for those that are under way. */
  follow(table: Table): void {
    const followed =
      <Args extends unknown[], Answer>(ask: (...args: Args) => Answer) =>
      (...args: Args): Answer => {
        const answer = ask(...args);
        if (!(answer instanceof Promise)) return answer;
        const done = (): unknown => this.asking.delete(answer);
        this.asking.add(answer);
        answer.then(done, done);
        return answer;
      };
    table.read = followed(table.read.bind(table));
    table.lease = followed(table.lease.bind(table));
  }

  add(call: Call, invocation: Invocation): Promise<unknown> {
    call.mutable?.preserve();
    const members = this.batchFor(invocation);
    return new Promise((resolve, reject) => members.push({ call, heirs: currentHeirs(), resolve, reject }));
  }

  enter(member: Member): void {
    this.batchFor(member.call).push(member);
  }

  private batchFor({ receiver, args }: Invocation): Member[] {
    const key = args.length <= 1 && !this.rest.withReceiver ? undefined : this.keyOf(receiver, args);
    const known = this.open.get(key);
    if (known) return known;
    const members: Member[] = [];
    this.open.set(key, members);
    // From here, so that `loadMany` runs in the context of the batch's first caller.
    this.whenGathered(STEPS_OF_A_MISS, () => {
      this.open.delete(key, members);
      const size = Math.min(this.maxBatchSize, members.length);
      for (let start = 0; start < members.length; start += size)
        void load(this.loadMany, members.slice(start, start + size));
    });
    return members;
  }

  private keyOf(receiver: unknown, args: readonly unknown[]): Key {
    const walk = this.rest.read(receiver, args);
    const key = walk.length === 0 ? undefined : keyOf(walk);
    giveBack(walk);
    return key;
  }

  private whenGathered(steps: number, send: () => void): void {
    atEndOfTurn(() => {
      if (steps === 0 || this.asking.size === 0) send();
      else void Promise.allSettled(this.asking).then(() => this.whenGathered(steps - 1, send));
    });
  }
}
