const LARGEST = 256;

interface Open<Reply> {
  readonly keys: string[];
  readonly reply: Promise<Reply>;
  readonly send: () => void;
}

/** Gathers the reads of one turn of the event loop into one request. */
export class Batch<Reply> {
  private readonly fetch: (keys: string[]) => Promise<Reply>;
  private open: Open<Reply> | undefined;

  constructor(fetch: (keys: string[]) => Promise<Reply>) {
    this.fetch = fetch;
  }

  /** What `pick` makes of the reply, given the key's position in the request. */
  read<Value>(key: string, pick: (reply: Reply, position: number) => Value): Promise<Value> {
    const { keys, reply } = (this.open ??= this.begin());
    const position = keys.push(key) - 1;
    if (keys.length === LARGEST) this.flush();
    return reply.then((answers) => pick(answers, position));
  }

  /** Sends what has been gathered, so that it goes before whatever is sent next. */
  flush(): void {
    const { open } = this;
    this.open = undefined;
    open?.send();
  }

  private begin(): Open<Reply> {
    const keys: string[] = [];
    let send!: () => void;
    const reply = new Promise<Reply>((resolve, reject) => {
      send = () => void this.fetch(keys).then(resolve, reject);
    });
    // A tick queued from a microtask runs after all the microtasks of this turn.
    void Promise.resolve().then(() => process.nextTick(() => this.open?.keys === keys && this.flush()));
    return { keys, reply, send };
  }
}
