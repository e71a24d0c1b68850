import type { Connection, Run } from './connection.js';
import { mayBeOneRow } from './faults.js';

const MOST_ITEMS = 256;
/** In bytes, roughly. It keeps a statement well within its deadline. */
const MOST_WEIGHT = 1024 ** 2;

/** One kind of operation: does all the items in one statement, and answers them in their order. */
export type Send<Item, Answer> = (items: Item[], run: Run) => Promise<Answer[]>;

interface Waiter {
  readonly item: unknown;
  readonly resolve: (answer: unknown) => void;
  readonly reject: (error: unknown) => void;
}

interface Batch {
  readonly waiters: Waiter[];
  readonly keys: Set<string>;
  weight: number;
}

type AnySend = Send<unknown, unknown>;

/**
 * Gathers operations into one statement of each kind. A batch takes in more until its turn comes. Operations
 * on one key keep their order, and no statement writes a key twice.
 */
export class Batches {
  private readonly connection: Connection;
  private readonly open = new Map<AnySend, Batch>();

  constructor(connection: Connection) {
    this.connection = connection;
  }

  read<Answer>(send: Send<string, Answer>, key: string): Promise<Answer> {
    for (const [kind, { keys }] of this.open) if (kind !== send && keys.has(key)) this.seal();
    return this.add(send as AnySend, key, key, key.length) as Promise<Answer>;
  }

  write<Item, Answer>(
    send: Send<Item, Answer>,
    key: string | undefined,
    item: Item,
    weight = 0,
  ): Promise<Answer> {
    if (key !== undefined) for (const { keys } of this.open.values()) if (keys.has(key)) this.seal();
    return this.add(send as AnySend, key, item, weight + (key?.length ?? 0)) as Promise<Answer>;
  }

  /** What has been gathered goes before whatever comes next. */
  seal(): void {
    this.open.clear();
  }

  private add(send: AnySend, key: string | undefined, item: unknown, weight: number): Promise<unknown> {
    const last = this.open.get(send);
    if (last && (last.waiters.length === MOST_ITEMS || last.weight + weight > MOST_WEIGHT)) this.seal();
    const batch = this.open.get(send) ?? this.begin(send);
    if (key !== undefined) batch.keys.add(key);
    batch.weight += weight;
    return new Promise((resolve, reject) => batch.waiters.push({ item, resolve, reject }));
  }

  private begin(send: AnySend): Batch {
    const batch: Batch = { waiters: [], keys: new Set(), weight: 0 };
    const close = (): void => void (this.open.get(send) === batch && this.open.delete(send));
    this.open.set(send, batch);
    this.connection
      .turn((run) => {
        close();
        return answer(send, batch.waiters, run);
      })
      .catch((error: unknown) => {
        close();
        for (const { reject } of batch.waiters) reject(error);
      });
    return batch;
  }
}

/** A statement that fails changes nothing, so it is tried in halves until the item at fault stands alone. */
async function answer(send: AnySend, waiters: Waiter[], run: Run): Promise<void> {
  try {
    const answers = await send(
      waiters.map(({ item }) => item),
      run,
    );
    waiters.forEach(({ resolve }, place) => resolve(answers[place]));
  } catch (error) {
    if (!mayBeOneRow(error)) throw error;
    if (waiters.length === 1) return waiters[0]!.reject(error);
    const half = waiters.length >> 1;
    await answer(send, waiters.slice(0, half), run);
    await answer(send, waiters.slice(half), run);
  }
}

type Insert = <Row>(run: Run, rows: unknown[][]) => Promise<Row[]>;

/**
 * Runs a procedure for each of some rows, in one statement. Rows of nulls make their number up to a power
 * of two, so that few statements need to be compiled.
 */
export function insertion(procedure: string, returning: string): Insert {
  const statements = new Map<number, string>();
  return (run, rows) => {
    const width = rows[0]!.length;
    const count = 2 ** Math.ceil(Math.log2(rows.length));
    const parameters: unknown[] = [];
    for (const row of rows) parameters.push(...row);
    while (parameters.length < count * width) parameters.push(null);
    let sql = statements.get(count);
    if (sql === undefined) {
      const values = `VALUES ${Array(count)
        .fill(`(${Array(width).fill('?').join()})`)
        .join()}`;
      const source = count === 1 ? values : `SELECT * FROM (${values}) WHERE column1 IS NOT NULL`;
      statements.set(count, (sql = `INSERT INTO ${procedure} ${source} RETURNING ${returning}`));
    }
    return run(sql, parameters);
  };
}
