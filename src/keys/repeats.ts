const MOST_CYCLES = 8;
const MOST_REPEATS = 4;
const FEWEST_SAMPLES = 16;

/** Tells when a walk along every path has come to cost far more than the objects on them. */
export class Repeats {
  private cycles = 0;
  private samples = 0;
  private readonly distinct = new Set<object>();

  cycle(): boolean {
    return ++this.cycles > MOST_CYCLES;
  }

  sample(value: object): boolean {
    return ++this.samples > FEWEST_SAMPLES + MOST_REPEATS * this.distinct.add(value).size;
  }
}

/** Numbers objects as they are met, and hands each out once, with whether it is behind one that counts by identity. */
export class Graph {
  current: object | undefined;
  /** Whether any object was met twice. */
  linked = false;
  private readonly numbers = new Map<object, number>();
  private readonly queue: [node: object, behind: boolean][] = [];

  constructor(root: object) {
    this.numberOf(root, false);
  }

  numberOf(node: object, behind: boolean): number {
    const known = this.numbers.get(node);
    this.linked ||= known !== undefined;
    if (known !== undefined) return known;
    this.numbers.set(node, this.queue.length);
    return this.queue.push([node, behind]) - 1;
  }

  *[Symbol.iterator](): Iterator<[node: object, behind: boolean]> {
    for (const item of this.queue) {
      this.current = item[0];
      yield item;
    }
  }
}
