import fs from 'node:fs';
import { excerpt } from './excerpt.js';

const ERASE = '\r\x1b[K';
/** How long a statement runs, and then prints nothing, before its time is shown. */
const [LONG_MS, SILENT_MS] = [1000, 400];
const [LOCK, SHOWN, FREE, LENGTH] = [0, 1, 2, 3];
const [BEGAN, PRINTED] = [0, 1];

// Scripts get stand-ins for it.
const { writeSync } = fs;

/** The progress line, in memory that the script's thread shares with the clock's. Each holds the lock to write. */
export class ProgressLine {
  readonly memory: SharedArrayBuffer;
  private readonly flags: Int32Array;
  private readonly times: Float64Array;
  private readonly text: Buffer;
  private readonly now = Date.now;

  constructor(memory = new SharedArrayBuffer(8192)) {
    this.memory = memory;
    this.flags = new Int32Array(memory, 0, 4);
    this.times = new Float64Array(memory, 16, 2);
    this.text = Buffer.from(memory, 32);
  }

  /** `free` says that the cursor is on an empty line. */
  begin(place: string, code: string, width: number, free: boolean): void {
    this.locked(() => {
      this.flags[LENGTH] = this.text.write(JSON.stringify([place, excerpt(code, 500), width]));
      this.flags[FREE] = Number(free);
      this.times[BEGAN] = this.now();
      this.draw('');
    });
  }

  erase(free: boolean): void {
    this.locked(() => {
      if (this.flags[SHOWN]) this.write(ERASE);
      this.flags[SHOWN] = 0;
      this.flags[FREE] = Number(free);
      this.times[PRINTED] = this.now();
    });
  }

  tick(): void {
    this.locked(() => {
      const since = (time: number): number => this.now() - (this.times[time] as number);
      if (since(BEGAN) >= LONG_MS && since(PRINTED) >= SILENT_MS)
        this.draw(`, ${Math.floor(since(BEGAN) / 1000)} s`);
    });
  }

  private draw(time: string): void {
    if (!this.flags[FREE]) return;
    const [place, code, width] = JSON.parse(this.text.toString('utf8', 0, this.flags[LENGTH])) as [
      string,
      string,
      number,
    ];
    // A line that wrapped could not be erased.
    this.write(`${ERASE}\x1b[2m${excerpt(`${place}${time}: ${code}`, Math.max(2, width - 1))}\x1b[0m`);
    this.flags[SHOWN] = 1;
  }

  private write(text: string): void {
    try {
      writeSync(2, text);
    } catch {
      // A terminal that is full or gone is no fault of the script.
    }
  }

  private locked(action: () => void): void {
    while (Atomics.compareExchange(this.flags, LOCK, 0, 1) !== 0) Atomics.wait(this.flags, LOCK, 1, 5);
    try {
      action();
    } finally {
      Atomics.store(this.flags, LOCK, 0);
    }
  }
}
