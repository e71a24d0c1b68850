import { atEndOfTurn } from './end-of-turn.js';

interface Open<Item, Reply> {
  readonly items: Item[];
  readonly reply: Promise<Reply>;
  readonly send: () => void;
  weight: number;
}

/** Gathers the items of one turn of the event loop into one request, or several if they are heavy. */
export class Batch<Reply, Item = string> {
  private readonly fetch: (items: Item[]) => Promise<Reply>;
  private readonly capacity: number;
  private open: Open<Item, Reply> | undefined;

  constructor(fetch: (items: Item[]) => Promise<Reply>, capacity = 256) {
    this.fetch = fetch;
    this.capacity = capacity;
  }

  /**
   * What `pick` makes of the reply, given the item's position in the request. If it throws, only this item
   * fails. An item that is heavier than the capacity goes alone.
   */
  read<Value>(
    item: Item,
    pick: (reply: Reply, position: number) => Value | Promise<Value>,
    weight = 1,
  ): Promise<Value> {
    if (this.open && this.open.weight + weight > this.capacity) this.flush();
    const open = (this.open ??= this.begin());
    const position = open.items.push(item) - 1;
    if ((open.weight += weight) >= this.capacity) this.flush();
    return open.reply.then((answers) => pick(answers, position));
  }

  /** Sends what has been gathered, so that it goes before whatever is sent next. */
  flush(): void {
    const { open } = this;
    this.open = undefined;
    open?.send();
  }

  private begin(): Open<Item, Reply> {
    const items: Item[] = [];
    let send!: () => void;
    const reply = new Promise<Reply>((resolve, reject) => {
      send = () => void this.fetch(items).then(resolve, reject);
    });
    atEndOfTurn(() => this.open?.items === items && this.flush());
    return { items, reply, send, weight: 0 };
  }
}
