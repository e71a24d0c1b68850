const LARGEST = 256;

interface Open<Value> {
  readonly keys: string[];
  readonly answers: Promise<readonly Value[]>;
  readonly send: () => void;
}

/** Gathers the reads of one turn of the event loop into one request. */
export class Batch<Value> {
  private readonly fetch: (keys: string[]) => Promise<readonly Value[]>;
  private open: Open<Value> | undefined;

  constructor(fetch: (keys: string[]) => Promise<readonly Value[]>) {
    this.fetch = fetch;
  }

  async read(key: string): Promise<Value> {
    const { keys, answers } = (this.open ??= this.begin());
    const position = keys.push(key) - 1;
    if (keys.length === LARGEST) this.flush();
    return (await answers)[position] as Value;
  }

  /** Sends what has been gathered, so that it goes before whatever is sent next. */
  flush(): void {
    const { open } = this;
    this.open = undefined;
    open?.send();
  }

  private begin(): Open<Value> {
    const keys: string[] = [];
    let send!: () => void;
    const answers = new Promise<readonly Value[]>((resolve) => (send = () => resolve(this.fetch(keys))));
    // A tick queued from a microtask runs after all the microtasks of this turn.
    void Promise.resolve().then(() => process.nextTick(() => this.open?.keys === keys && this.flush()));
    return { keys, answers, send };
  }
}
