import type { Milliseconds } from '../contract/units.js';
import { EvictedKeys } from './evicted-keys.js';
import type { Order, Slot } from './pruner.js';

const MOST_USES = 8;
/** An entry goes, whatever it cost, once this many times as many entries as there are have come since its last use. */
const PATIENCE = 16;
/** A coarse clock gives many runs no duration at all. */
const LEAST_COST: Milliseconds = 0.001;
/** About how many of the latest costs make up the typical one. */
const SAMPLE = 64;

/** A slot's place in a queue, which is a ring through a place with no slot. */
class Place {
  readonly slot: Slot;
  readonly hash: number;
  cost: Milliseconds = 0;
  uses = 1;
  priority = 0;
  /** When it was queued and last used, counted in arrivals. */
  queued = 0;
  used = 0;
  /** Whether it has been used since it was queued. */
  hit = false;
  ahead: Place = this;
  behind: Place = this;

  constructor(slot: Slot, hash: number) {
    this.slot = slot;
    this.hash = hash;
  }

  leave(): void {
    this.ahead.behind = this.behind;
    this.behind.ahead = this.ahead;
    this.ahead = this.behind = this;
  }
}

/**
 * GreedyDual-Size-Frequency, with a queue for each power of two of weight, as in CAMP. An entry's weight is
 * uses × cost ÷ size, and its priority is that plus the priority of the latest to go. So each queue is in
 * order of priority, and an eviction looks only at their fronts, of which there are a few dozen at most.
 */
export class CostOrder implements Order {
  private readonly bySize: boolean;
  private readonly places = new Map<Slot, Place>();
  private readonly queues: Place[] = [];
  private readonly queueByPower = new Map<number, Place>();
  private readonly evicted = new EvictedKeys();
  /** In no queue until the next arrives, so that room is made for it and not by it. */
  private newest: Place | undefined;
  private floor = 0;
  private arrivals = 0;
  /** The mean of the logarithms of recent costs, and how many it is of. */
  private typical = 0;
  private sampled = 0;

  /** Without `bySize`, every entry takes the same room. */
  constructor(bySize: boolean) {
    this.bySize = bySize;
  }

  add(slot: Slot, cost: Milliseconds | undefined): void {
    const place = new Place(slot, slot.index.hash?.(slot) ?? hashOf(slot.index.label(slot)));
    const past = this.evicted.recall(place.hash);
    if (past) place.uses = Math.min(MOST_USES, past.uses + 1);
    place.cost = cost === undefined ? (past?.cost ?? 2 ** this.typical) : this.sample(cost);
    place.used = ++this.arrivals;
    if (this.newest) this.enqueue(this.newest);
    this.places.set(slot, (this.newest = place));
  }

  touch(slot: Slot): void {
    const place = this.places.get(slot);
    if (!place) return;
    if (place.uses < MOST_USES) place.uses++;
    place.used = this.arrivals;
    place.hit = true;
  }

  remove(slot: Slot): void {
    const place = this.places.get(slot);
    if (!place) return;
    this.evicted.remember(place.hash, { uses: place.uses, cost: place.cost }, this.places.size);
    place.leave();
    if (this.newest === place) this.newest = undefined;
    this.places.delete(slot);
  }

  /** Each further round is paid for by a hit. */
  next(): Slot | undefined {
    const longAgo = this.arrivals - PATIENCE * this.places.size;
    for (;;) {
      const place = this.firstInLine(longAgo);
      if (!place) return this.newest?.slot;
      if (place.queued >= longAgo) this.floor = Math.max(this.floor, place.priority);
      if (!place.hit || place.used < longAgo) return place.slot;
      place.leave();
      this.enqueue(place);
    }
  }

  /** A front that has stood since `longAgo`, or else the one with the lowest priority. */
  private firstInLine(longAgo: number): Place | undefined {
    let lowest: Place | undefined;
    for (const queue of this.queues) {
      const front = queue.behind;
      if (front === queue) continue;
      if (front.queued < longAgo) return front;
      if (!lowest || front.priority < lowest.priority) lowest = front;
    }
    return lowest;
  }

  private enqueue(place: Place): void {
    const size = this.bySize ? Math.max(1, place.slot.size) : 1;
    const power = Math.round(Math.log2((place.uses * place.cost) / size));
    let queue = this.queueByPower.get(power);
    if (!queue) {
      this.queueByPower.set(power, (queue = new Place(undefined as never, 0)));
      this.queues.push(queue);
    }
    place.priority = this.floor + 2 ** power;
    place.queued = this.arrivals;
    place.hit = false;
    place.ahead = queue.ahead;
    place.behind = queue;
    queue.ahead = queue.ahead.behind = place;
  }

  private sample(measured: Milliseconds): Milliseconds {
    const cost = measured > LEAST_COST ? measured : LEAST_COST;
    if (this.sampled < SAMPLE) this.sampled++;
    this.typical += (Math.log2(cost) - this.typical) / this.sampled;
    return cost;
  }
}

/** FNV-1a. */
function hashOf(key: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  return hash;
}
